"""SAR averaged over cubes of a given mass, by IEC/IEEE 62704-1. See docs/averaging.md."""
