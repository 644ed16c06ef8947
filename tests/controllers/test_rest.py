import numpy as np
import pytest

from freqloop.blocks import Series
from freqloop.controllers import RestTimer
from freqloop.core import Diagram


@pytest.mark.parametrize(
    ("frequency_hz", "rests"),
    [
        ({0: 50, 5: 49.9, 20: 50}, [(15, 40)]),
        ({0: 50, 5: 50.1, 15: 50}, []),  # It ends just as it has lasted.
        ({0: 49.9, 8: 50, 9: 49.9, 17: 50}, []),
        ({0: 49.9, 8: 50.1, 16: 50}, []),
        ({0: 50.015}, []),
        ({0: 49.9, 12: 50, 15: 50.1, 50: 50}, [(10, 32), (42, 70)]),  # The second counts from the rest's end.
    ],
)
def test_a_rest_runs_from_an_extended_event_until_a_time_after_its_end(frequency_hz, rests):
    loop = Diagram()
    loop.add("grid", Series(time_s=list(frequency_hz), values=list(frequency_hz.values()), hold=True))
    loop.add("timer", RestTimer(event_s=10, rest_s=20))
    loop.connect("grid.out", "timer.frequency_hz")
    resting = loop.simulate(80.0, interval_s=1.0)["timer.resting"]
    assert np.flatnonzero(resting).tolist() == [t for rest in rests for t in range(*rest)]
