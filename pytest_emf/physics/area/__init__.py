"""Averaging over area."""
