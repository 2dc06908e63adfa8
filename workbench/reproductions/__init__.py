"""The papers' tables, computed anew."""

__all__: list[str] = []
