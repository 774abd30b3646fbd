"""A study: repeated splits, their summaries, and the fit to all curves."""
