"""From bytes to cells: dialects, workbooks, numbers and dates."""
