"""Device files, the baseline, and the results of a run."""
