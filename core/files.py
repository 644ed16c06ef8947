"""Writing files whole or not at all, with users' text kept as text."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Give a scratch path beside `path`, which takes its place once the block ends without error."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(4)}-{target.name}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.is_dir():
            raise IsADirectoryError("it is a folder")
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(target, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def require_writable(folder: PathLike) -> None:
    """Refuse a folder that cannot be written, before long work is done for it. Leaves nothing behind."""
    target = Path(folder)
    try:
        nearest = next(path for path in (target, *target.absolute().parents) if path.exists())
        probe = nearest / f".{secrets.token_hex(4)}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(target, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.")


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def write_csv(frame: "pd.DataFrame", path: PathLike) -> None:
    """Write a table, with its index where that is named."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    text = {name: frame[name].map(_as_text) for name in frame if frame[name].dtype.kind == "O"}
    frame = frame.copy(deep=False)
    for name, column in text.items():
        frame[name] = column
    with whole_file(path) as scratch:
        frame.rename(columns=_as_text).to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n")
