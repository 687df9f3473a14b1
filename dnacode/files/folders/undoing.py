"""Undo work that has failed or was interrupted, in such a way that another interrupt cannot cut the undoing short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def undone_on_failure() -> Iterator[ExitStack]:
    """Give a stack of callbacks, which run only if the block raises. Signals to stop wait until they have run."""
    numbers = [getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()  # No other thread is ever interrupted.
    handlers = {number: handler for number in numbers if is_main and callable(handler := signal.getsignal(number))}
    waiting: list[int] = []
    is_ending = was_stopped = False

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal was_stopped
        if is_ending or was_stopped:
            waiting.append(number)
            return
        was_stopped = True  # This is set first, since the usual handlers raise.
        handlers[number](number, frame)
        was_stopped = False

    try:
        for number in handlers:
            signal.signal(number, handle)
        with ExitStack() as undo:
            try:
                yield undo
            finally:
                is_ending = True
            undo.pop_all()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if waiting and not was_stopped:
            signal.raise_signal(waiting[0])
