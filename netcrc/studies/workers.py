"""Where work is done: on this machine's cores, or on a Dask cluster. Results come in the order in which they finish."""

import pickle
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import joblib

from netcrc.simulation.limits import whole_number
from popsize.results import InputError
from popsize.version import __version__

# Calls a function on each of some arguments.
Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Generator[Any, None, None]]
_RESUME = "Run the same command again. A study keeps the work that it finished."
_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 20
_SECONDS_BETWEEN_LOOKS = 0.02
_QUEUED_PER_THREAD = 4


@dataclass(frozen=True)
class Workers:
    jobs: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise InputError(
                "--jobs is for this machine, and --scheduler for a cluster.\nLeave one of them out.", option="jobs"
            )
        if self.jobs is not None:
            whole_number("The number of jobs", self.jobs, 1, option="jobs")

    @contextmanager
    def started(self, tasks: int) -> Iterator[Map]:
        if self.scheduler is None or not tasks:
            jobs = int(self.jobs or joblib.cpu_count())
            yield partial(_on_cores, max(min(jobs, tasks), 1))
        else:
            with _connect(self.scheduler) as client:
                yield partial(_on_cluster, client)


def _on_cores(jobs: int, function: Callable[[Any], Any], arguments: Iterable[Any]) -> Generator[Any, None, None]:
    # joblib would hold back finished tasks in a batch, and a kill would then lose them.
    parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
    results = parallel(joblib.delayed(function)(argument) for argument in arguments)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it before the warning is silenced)
            yield result
    except BrokenExecutor:
        raise InputError(
            f"A worker was killed, perhaps for lack of memory: try fewer --jobs.\n{_RESUME}", option="jobs"
        ) from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # that an interrupted run leaves tasks undone
            results.close()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask.\nInstall it with: pip install distributed", option="scheduler"
        ) from None
    try:
        return Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}.\nStart one, and give its address as in tcp://HOST:8786.",
            option="scheduler",
        ) from None


def _on_cluster(client: Any, function: Callable[[Any], Any], arguments: Iterable[Any]) -> Generator[Any, None, None]:
    """The scheduler gives a lost worker's tasks to another. Only this machine writes, so no disk need be shared."""
    from distributed import KilledWorker
    from distributed.protocol.pickle import dumps

    # A scheduler unpacks all that it is sent. Calls that are sealed in bytes pass one that has no netcrc.
    sealed_calls = (dumps((function, argument)) for argument in arguments)
    call_on_worker = _portable_caller()
    running: list[Any] = []
    last_had_workers = time.monotonic()
    try:
        while True:
            threads = sum(client.nthreads().values())  # the cluster may grow or shrink
            room = max(_QUEUED_PER_THREAD * max(threads, 2) - len(running), 0)
            for call in islice(sealed_calls, room):
                running.append(client.submit(call_on_worker, call, __version__, pure=False))
            if not running:
                return
            if threads:
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > _SECONDS_WITHOUT_WORKERS:
                raise _no_workers(client.scheduler.address)
            finished = [future for future in running if future.done()]
            for future in finished:
                running.remove(future)
                yield _checked(*future.result())
            if not finished:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
    except ImportError as error:
        raise InputError(
            f"A Dask worker cannot import {error.name or 'all that the study needs'}.\n"
            f"Install it on every worker, and start them again. {_RESUME}"
        ) from None
    except (KilledWorker, CancelledError, OSError):
        raise InputError(f"The cluster lost its scheduler, or its workers kept dying.\n{_RESUME}") from None


def _portable_caller() -> Callable[[bytes, str], tuple[str | None, Any]]:
    """An inner function travels as its code, not by its name, and so runs where netcrc is missing too."""

    def call(sealed: bytes, wanted_version: str) -> tuple[str | None, Any]:
        try:
            from popsize.version import __version__ as version
        except ImportError:
            return None, None
        if version != wanted_version:
            return version, None
        function, argument = pickle.loads(sealed)
        return version, function(argument)

    return call


def _checked(version: str | None, result: Any) -> Any:
    if version != __version__:
        has = f"netcrc {version}, whose numbers may differ" if version else "no netcrc that it can import"
        raise InputError(
            f"A Dask worker has {has}.\nInstall netcrc {__version__} on every worker, and start them again. {_RESUME}"
        )
    return result


def _no_workers(address: str) -> InputError:
    return InputError(
        f"The Dask scheduler at {address} has had no worker for {_SECONDS_WITHOUT_WORKERS:g} seconds.\n"
        f"Start one with: dask worker {address}\n{_RESUME}",
        option="scheduler",
    )
