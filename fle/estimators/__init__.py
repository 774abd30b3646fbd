"""The scikit-learn classes: thin wrappers around one `Sample`."""
