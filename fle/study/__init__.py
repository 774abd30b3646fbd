"""Experiments on the selectors: repeated splits of real data, and simulations."""
