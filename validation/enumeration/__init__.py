"""Brute force for each problem. It shares no code with the models or the kernels."""

__all__: list[str] = []
