"""One function a question. Each returns a report that prints, plots and exports itself."""

__all__: list[str] = []
