"""Jitted decoders, local search and metaheuristics."""

__all__: list[str] = []
