"""Makes every way of ending a command as tidy as Ctrl-C: it may have a tune to call off."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NAMES = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextmanager
def as_interrupts() -> Iterator[list[int]]:
    """Gives a list that takes the number of each signal that comes."""
    caught: list[int] = []

    def interrupt(number: int, _: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a closing terminal sends several, which must not cut the tidying
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    ours = [
        number for number in numbers if signal.getsignal(number) == signal.SIG_DFL
    ]  # not nohup's
    if threading.current_thread() is not threading.main_thread():
        ours = []
    for number in ours:
        signal.signal(number, interrupt)
    try:
        yield caught
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
