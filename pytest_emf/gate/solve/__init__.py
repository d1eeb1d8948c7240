"""The highest power table that passes."""
