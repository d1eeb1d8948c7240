"""Files that hold power density, or E and H, on a curved surface."""
