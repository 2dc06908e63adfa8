"""Showing a study: in the terminal, and as tables, plots and report.html in its folder."""

__all__: list[str] = []
