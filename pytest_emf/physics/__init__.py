"""Units, exposures and their averaging. Arrays in, numbers out; no I/O."""
