"""From cells to curves: one module a layout, and the steps that they share."""
