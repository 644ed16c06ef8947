"""Controllers of stores, tanks and grids."""

__all__: list[str] = []
