"""The firmware's own power tables."""
