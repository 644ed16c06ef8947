"""Is an 1,800 MW loss secure on a GB grid with little inertia, and how much storage makes it so?"""

from freqloop.studies import simulate_loss, size_storage

report = simulate_loss(1800, grid="gb", inertia_gws=140, services=["dc", "dm"], storage_mw=1000)
print(report, end="\n\n")
report.plot().savefig("loss.png")

print(size_storage(1800, inertia_gws=140, service="dc", nadir_hz=49.2))
