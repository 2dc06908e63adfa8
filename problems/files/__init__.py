"""The public import path of `TextFormat`. The readers themselves are in `optgap.files`."""

__all__: list[str] = []
