"""Averaging over time."""
