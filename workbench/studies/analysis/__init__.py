"""From stored runs to references, gaps, means and rankings."""

__all__: list[str] = []
