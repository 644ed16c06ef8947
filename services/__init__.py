"""Market rules and scores, as plain data and array functions."""

__all__: list[str] = []
