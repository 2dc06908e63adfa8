"""What a study asks for: its instances, methods and imported results, and the runs they imply."""

__all__: list[str] = []
