"""What knows no problem: values, the clock, the ledger of plans and bounds, jit and the system."""

__all__: list[str] = []
