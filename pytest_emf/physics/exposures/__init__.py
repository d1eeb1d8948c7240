"""Each kind of exposure, and whether its scale is plausible."""
