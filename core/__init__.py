"""The base that every problem shares: values, instances, the clock, the ledger, jit and the OS."""

__all__: list[str] = []
