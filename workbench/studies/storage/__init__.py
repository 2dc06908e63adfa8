"""The record of a run, the SQLite store that keeps it, and the stores of earlier releases."""

__all__: list[str] = []
