"""One module for each chapter of a study. Its `chapter` function is a view of a `StudyResult`.

A chapter without blocks is left out. `fle.report.story` puts the chapters in their order.
"""
