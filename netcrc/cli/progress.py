"""Signs of life from a long run, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
