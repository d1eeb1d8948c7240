"""A lab's table of results."""
