"""From a parsed field to an exposure: grid, tissue and surface."""
