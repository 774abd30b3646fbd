"""The look of all figures, and the one figure that the library draws itself."""
