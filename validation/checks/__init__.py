"""Validating a plug-in or our own methods on small instances with proven optima."""

__all__: list[str] = []
