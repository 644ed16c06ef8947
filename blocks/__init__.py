"""Plant and signal blocks."""

__all__: list[str] = []
