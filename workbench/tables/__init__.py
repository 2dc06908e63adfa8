"""The one model of a table, and a writer for each format. In each, a user's text stays text."""

from optgap.tables.columns import FOOTER, Column, Group
from optgap.tables.table import ResultTable

__all__ = ["FOOTER", "Column", "Group", "ResultTable"]
