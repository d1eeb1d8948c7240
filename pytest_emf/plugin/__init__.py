"""Hooks, fixtures and collection. Loading these imports no numpy."""
