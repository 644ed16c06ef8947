"""One published figure beside ours."""

import dataclasses

NEEDS_DATA = "Needs measured data: give --data."


@dataclasses.dataclass(frozen=True)
class Check:
    """A row of the validation table.

    Attributes
    ----------
    case
        The source, the quantity and its unit.
    published
        The figure in the source.
    computed
        Ours, or None where it needs measured data that was not given.
    tolerance
        From the published precision, or from the spread over seeds.
    note
        Why the two differ, or what stands in for an input that was not published.
    """

    case: str
    published: float
    computed: float | None
    tolerance: float
    note: str = ""

    @property
    def agrees(self) -> bool | None:
        """Whether ours is within the tolerance. None where it was not computed."""
        return None if self.computed is None else bool(abs(self.computed - self.published) <= self.tolerance)
