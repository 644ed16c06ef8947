"""Map the nadir over inertia and loss, and then ask how likely a breach is when both are uncertain."""

import numpy as np
from scipy import stats

from freqloop.studies import monte_carlo, sweep
from freqloop.systems import loss_loop

loop = loss_loop(grid="gb")

grid = {"grid.swing.inertia_gws": np.linspace(50, 300, 16), "loss.value": np.linspace(-1800, -600, 16)}
report = sweep(loop, grid, duration_s=60, progress=True)
print(report, end="\n\n")
report.plot().savefig("map.png")

uncertain = {"grid.swing.inertia_gws": stats.norm(160, 30), "loss.value": (-1500, -900)}
print(monte_carlo(loop, uncertain, cases=300, seed=0, duration_s=60))
