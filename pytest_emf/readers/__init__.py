"""Readers of the files that RF engineers bring."""
