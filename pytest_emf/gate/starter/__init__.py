"""A first device file, drafted from a lab's table and a power table."""
