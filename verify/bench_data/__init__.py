"""A user's own measurements.

`sheets` and `workbook` give a file's cells, `layout` finds the tables among them, and `table` reads their `columns`
and `numbers`. `points` turns the rows into conditions and figures, which `bench` compares and `fit` calibrates to.
"""
