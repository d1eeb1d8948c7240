"""Renderings of results. They decide nothing."""
