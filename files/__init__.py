"""Reading and writing files, whatever the problem."""

__all__: list[str] = []
