"""Marking exercises."""

import functools
from collections.abc import Callable
from typing import Any


def marker(check: Callable[[Any], object]) -> Callable[[Any], None]:
    """Turn a function of assertions about an answer into one that prints the verdict."""

    @functools.wraps(check)
    def mark(answer: Any) -> None:
        try:
            check(answer)
        except AssertionError as fault:
            print(f"Not yet: {fault}")
        else:
            print("Passed.")

    return mark
