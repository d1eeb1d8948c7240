"""Antennas with several ports: superposition, loads and worst cases."""
