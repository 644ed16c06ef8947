import datetime as dt

import pytest

START = dt.datetime(2021, 3, 17, 9, tzinfo=dt.UTC)
HZ = [50.012, 50.004, 49.991, 49.973, 49.95, 49.921, 49.887, 49.915, 49.96, 50.0, 50.034, 50.061]
MW = [0, 0, 0, 0.25, 0.7, 1.3, 2.0, 1.45, 0.5, 0, -0.4, -1.95]


class Sample:
    """Twelve readings, and their text in any layout."""

    start, hz, mw = START, HZ, MW

    def __init__(self, folder):
        self.folder = folder

    def text(self, layout, step_s=1, start=START):
        """Lines with ``{`` in them are written for each reading. ``<.>`` turns its points into commas."""
        lines = []
        for line in layout.split("\n"):
            for i, (f, p) in enumerate(zip(HZ, MW, strict=True) if "{" in line else [(0, 0)]):
                t = start + dt.timedelta(seconds=i * step_s)
                fields = {
                    "i": i,
                    "s": i * step_s,
                    "ms": round(1000 * i * step_s),
                    "t": t.replace(tzinfo=None),
                }
                fields |= {"cet": fields["t"] + dt.timedelta(hours=1), "epoch": t.timestamp()}
                fields |= {"serial": t.timestamp() / 86400 + 25569, "f": f, "f60": round(f + 10, 3)}
                fields |= {"df": round(f - 50, 3), "mhz": round(1000 * f - 50000), "pu": f / 50}
                fields |= {"mw": p, "kw": round(1000 * p), "site": "NS"[i % 2]}
                fields |= {"day": fields["serial"] % 1}
                row = line.format(**fields)
                head, marked, tail = row.partition("<.>")
                lines.append(head + tail.replace(".", ",") if marked else row)
        return "\n".join(lines) + "\n"

    def file(self, content, name="record.csv"):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def __call__(self, layout, **timing):
        return self.file(self.text(layout, **timing))


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path)
