"""Signs of life from a long run, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def counting(what: str, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work. A terminal gets a spinner, and a log a line at times."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console, done, last_line = Console(stderr=True), 0, time.monotonic()
    columns = (SpinnerColumn("line"), "{task.description}", TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task(what)

        def count(amount: int) -> None:
            nonlocal done, last_line
            done += amount
            text = f"{what}: {done:,} {unit}"
            display.update(task, description=text)
            if display.disable and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield count


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the tasks done and their total. What was done at its first call took no time."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    console, last_line = Console(stderr=True), time.monotonic()
    start: tuple[float, int] | None = None
    columns = (what, BarColumn(), "{task.description}")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task("preparing", total=None)

        def show(done: int, total: int) -> None:
            nonlocal start, last_line
            now, text = time.monotonic(), f"{done:,} of {total:,} tasks"
            resumed = start is None and done > 0
            start = start or (now, done)
            if done > start[1]:
                text += f", {timedelta(seconds=round((now - start[0]) / (done - start[1]) * (total - done)))} left"
            display.update(task, completed=done, total=total, description=text)
            if resumed:
                print(f"{what}: resuming with {text} done.", file=sys.stderr, flush=True)
            elif display.disable and now - last_line >= _SECONDS_BETWEEN_LINES:
                last_line = now
                print(f"{what}: {text}", file=sys.stderr, flush=True)

        yield show
