"""Reads --results and --best-known, in the forms in which authors keep them.

`headings` says what a heading means, `layout` which columns hold whose values, `values` what a
cell holds, and `doubts` and `pooling` when a reading would be a guess. `results` and `published`
put them together.
"""
