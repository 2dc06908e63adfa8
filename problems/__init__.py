"""What each problem is: instance, plan, evaluator, generator, lower bound and file formats."""

__all__: list[str] = []
