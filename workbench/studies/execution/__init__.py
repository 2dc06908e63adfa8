"""Making the runs that the store lacks, in worker processes or on a cluster."""

__all__: list[str] = []
