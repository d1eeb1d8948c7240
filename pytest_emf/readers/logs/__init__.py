"""Logs of transmit power against time."""
