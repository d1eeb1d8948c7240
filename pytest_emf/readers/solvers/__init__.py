"""One module for each program's format. Each says what its files state."""
