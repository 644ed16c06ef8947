import json
from pathlib import Path


def entries(value, path=()):
    if not isinstance(value, dict):
        return {(path, type(value).__name__)}
    return set().union(*(entries(item, (*path, key)) for key, item in value.items()))


def test_a_reader_of_format_1_finds_every_entry_that_it_knows(cli, tmp_path):
    stored = json.loads((Path(__file__).parent / "stored" / "summary-v1.json").read_text(encoding="utf-8"))
    cli("loss", "--out", tmp_path)
    now = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert now["format_version"] == stored["format_version"]
    assert entries(stored) - entries(now) == set()
