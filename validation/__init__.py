"""Running methods under the evaluator's eye: enumeration, cross-checks, gaps and statistics."""

__all__: list[str] = []
