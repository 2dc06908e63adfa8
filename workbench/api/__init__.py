"""The public functions that have no folder of their own, one module for each command."""

__all__: list[str] = []
