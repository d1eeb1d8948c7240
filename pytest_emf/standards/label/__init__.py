"""The manual's label and precautions (clause 6)."""
