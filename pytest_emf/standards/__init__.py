"""Limits as data, and the checks that turn an exposure into findings."""
