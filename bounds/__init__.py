"""The exact searches and relaxations that prove without a MILP.

Each file opens with the argument for its validity, and each problem's package says in which order
to read them. A constant named `_MOST_...` limits time or memory: past it a bound is weaker or
absent, never wrong. `search.spend` counts work in units of about one decoded plan.
"""

__all__: list[str] = []
