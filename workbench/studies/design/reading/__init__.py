"""Reads --results and --best-known, in the forms in which authors keep them.

`headings` says what a heading means, `columns` and `layout` which column holds what, `rows` which
rows to skip, and `values`, `statuses` and `names` what a cell says. `doubts` and `pooling` refuse a
reading that would be a guess. `choices` holds the user's --columns, which settle such cases.
`results` and `published` put them together.
"""
