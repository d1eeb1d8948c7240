"""Bytes to arrays, rows or trees. Nothing here knows of RF."""
