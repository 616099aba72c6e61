"""What every command shares: progress, Ctrl-C, and errors without a traceback."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

from numba.core import event

from fdplate._errors import PlateWarning

Outcome = TypeVar("Outcome")
NOT_PASSED, REFUSED, INTERRUPTED = 1, 2, 130
# Progress is shown only once the work has taken this many seconds.
PATIENCE = 1.0


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            self.told = True
            tell("Compiling the numerical kernels. This takes up to a minute, and is done only once.")

    def on_end(self, _: Any) -> None:
        pass


def announce_compiling() -> None:
    event.register("numba:compile", _CompileNotice())
    _hide_warnings()


def _hide_warnings() -> None:
    """Commands print these themselves, with the results that they belong to."""
    warnings.simplefilter("ignore", PlateWarning)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _hide_warnings()


def watched(work: Callable[[Callable[[str], None]], Outcome]) -> Outcome:
    """Run `work` in a thread, so that progress shows and Ctrl-C acts even during one long factorisation.

    `work` must write no files, because an interrupt abandons it where it stands.
    """
    stages, outcome, failure = ["starting"], [], []

    def run() -> None:
        try:
            outcome.append(work(stages.append))
        except BaseException as error:
            failure.append(error)

    thread = threading.Thread(target=run, daemon=True)
    started = time.monotonic()
    try:
        thread.start()
        thread.join(PATIENCE)
        if thread.is_alive():
            _show_progress(thread, stages, started)
    except KeyboardInterrupt:
        _stop()
    if failure:
        raise failure[0]
    return outcome[0]


@contextmanager
def workers(count: int) -> Iterator[Any]:
    """A pool of processes, or None for one. Ctrl-C ends them at once, and without their tracebacks."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_start_worker) if count > 1 else None
    try:
        yield pool
    except KeyboardInterrupt:
        for child in multiprocessing.active_children():
            child.terminate()
        _stop()
    finally:
        if pool:
            pool.shutdown()


def _stop() -> NoReturn:
    tell("Interrupted. Nothing was written.")
    # A normal exit would tear down libraries that another thread is still inside.
    os._exit(INTERRUPTED)


def _show_progress(thread: threading.Thread, stages: list[str], started: float) -> None:
    if not sys.stderr.isatty():
        shown = 1
        while thread.is_alive():
            if len(stages) > shown:
                shown = len(stages)
                tell(f"{stages[-1].capitalize()} ...")
            thread.join(0.1)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        while thread.is_alive():
            status.update(Text(f"{stages[-1].capitalize()}, {time.monotonic() - started:.0f} s"))
            thread.join(0.1)
