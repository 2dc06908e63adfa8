"""Pyomo formulations and the solvers behind them."""

__all__: list[str] = []
