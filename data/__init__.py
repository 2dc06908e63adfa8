"""Bundled instances, suites and published figures."""

__all__: list[str] = []
