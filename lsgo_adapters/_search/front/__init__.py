"""Several objectives: one layer over one-objective searches, and the front that a run returns."""
