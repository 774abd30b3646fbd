"""Steps that prepare curves for the analysis. `steps` has their table, and `sequence` runs them."""
