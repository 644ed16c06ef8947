import runpy
from pathlib import Path

HERE = Path(__file__).parent


def test_the_public_interface_is_the_pinned_one():
    now = set(runpy.run_path(str(HERE / "interface.py"))["promises"]())
    pinned = set((HERE / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(pinned - now) == [], "Users' programs rely on these. Put them back."
    assert sorted(now - pinned) == [], "These become promises. Hide them, or add them to interface.txt."
