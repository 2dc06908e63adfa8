"""Each problem's formulations as the engine runs them: guarded against huge numbers.

People write 10^9 for "forbidden", and timestamps for times, and a solver's tolerances turn such
numbers into wrong optima. Each file here restates an instance so that they reach no model, and says
why the optimum stays the same. `optgap.models.formulation.Restated` has the conditions.
"""

__all__: list[str] = []
