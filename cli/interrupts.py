"""Hearing Ctrl-C exactly once, wherever it lands."""

import _thread
import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

_SAME_PRESS_S = 1.0
_AGAIN_AFTER_S = 0.05


@contextlib.contextmanager
def hearing_ctrl_c() -> Iterator[None]:
    """Make Ctrl-C a `KeyboardInterrupt`, which Python alone does not promise.

    Compiled code and imports turn one into another error, and a finaliser prints it and goes on.
    Signals within a second are one press, so that a double tap does not spoil the tidying up.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard, deaf_until_s, usual_hook = False, -math.inf, sys.unraisablehook
    timers: list[threading.Timer] = []

    def hear(*_: Any) -> None:
        nonlocal heard, deaf_until_s
        if time.monotonic() > deaf_until_s:
            heard, deaf_until_s = True, time.monotonic() + _SAME_PRESS_S
            raise KeyboardInterrupt

    def send_again(lost: Any) -> None:
        nonlocal deaf_until_s
        if issubclass(lost.exc_type, KeyboardInterrupt):
            deaf_until_s = -math.inf
            timers.append(threading.Timer(_AGAIN_AFTER_S, _thread.interrupt_main))
            timers[-1].start()
        elif not heard:
            usual_hook(lost)

    signal.signal(signal.SIGINT, hear)
    sys.unraisablehook = send_again
    try:
        yield
    except Exception as error:
        if heard:
            raise KeyboardInterrupt from error
        raise
    finally:
        for timer in timers:
            timer.cancel()
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
