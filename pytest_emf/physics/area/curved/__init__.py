"""Averaging over a patch of a curved surface (clauses 5.2.3 and 5.2.4)."""
