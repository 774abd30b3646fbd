"""Fits of a response on scores. They take arrays, and know nothing of curves."""
