"""Device files: their schema, states and sums."""
