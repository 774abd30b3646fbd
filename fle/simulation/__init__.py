"""Simulated curves, and how often each selector finds their rank."""
