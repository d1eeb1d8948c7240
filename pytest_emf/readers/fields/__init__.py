"""Readers of solver exports and probe scans, and the step from a field to an exposure."""
