"""Tasks in processes of their own, so that one can be stopped at any moment and a crash spares the page.

Uploads reach a worker through a pipe, and are dropped when its task ends.
"""

import multiprocessing
import os
import secrets
import signal
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from netcrc.app.forms import Submission
from netcrc.app.tasks import Outcome, Task

_KEPT_JOBS = 40
_CANCELLED = Outcome({"cancelled": True})
_BROKEN = Outcome(
    {
        "error": "The work stopped unexpectedly, perhaps for lack of memory.\n"
        "The window in which you started netcrc may say more.",
        "field": "",
    }
)


class Worker:
    """A process that does one task after another, and so loads its libraries once."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a process with threads can deadlock
        self.pipe, its_end = context.Pipe()
        self.process = context.Process(target=_serve, args=[its_end])
        self.process.start()
        its_end.close()

    def stop(self) -> None:
        if hasattr(os, "killpg") and self.process.pid and self.process.is_alive():
            with suppress(OSError):  # it has no group until it has started
                os.killpg(self.process.pid, signal.SIGTERM)
        self.process.kill()
        self.process.join()


class Job:
    def __init__(self, worker: Worker) -> None:
        self.name = secrets.token_hex(8)
        self.worker = worker
        self.progress = "Starting"
        self.outcome: Outcome | None = None
        self.finished = threading.Event()


class Jobs:
    """The work in hand, and the latest outcomes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._idle = [Worker()]

    def start(self, task: Task, submission: Submission) -> Job:
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            job = Job(self._idle.pop() if self._idle else Worker())
            finished = [name for name, earlier in self._jobs.items() if earlier.outcome]
            for name in finished[:-_KEPT_JOBS]:
                del self._jobs[name]
            self._jobs[job.name] = job
        threading.Thread(target=self._follow, args=[job, task, submission], daemon=True).start()
        return job

    def get(self, name: str) -> Job | None:
        return self._jobs.get(name)

    def cancel(self, job: Job) -> None:
        self._finish(job, _CANCELLED)

    def close(self) -> None:
        for job in list(self._jobs.values()):
            self.cancel(job)
        with self._lock:
            while self._idle:
                self._idle.pop().stop()

    def _follow(self, job: Job, task: Task, submission: Submission) -> None:
        try:
            job.worker.pipe.send((task, submission))
            while isinstance(news := job.worker.pipe.recv(), str):
                job.progress = news
        except (EOFError, OSError):
            news = _BROKEN
        self._finish(job, news)

    def _finish(self, job: Job, outcome: Outcome) -> None:
        """The first outcome stands: a job that was cancelled also looks broken, a moment later."""
        with self._lock:
            if job.outcome:
                return
            job.outcome = outcome
            if outcome in (_CANCELLED, _BROKEN):
                job.worker.stop()
            else:
                self._idle.append(job.worker)
        job.finished.set()


def _serve(pipe: Connection) -> None:
    if hasattr(os, "setsid"):
        os.setsid()  # a group of its own, so that the processes of a plan stop with it
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then stops its workers
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(_do_next_task(pipe))


def _do_next_task(pipe: Connection) -> Outcome:
    task, submission = pipe.recv()
    try:
        return task(submission, pipe.send)
    except Exception:
        traceback.print_exc()
        return _BROKEN


def _end_with_the_server() -> None:
    """A server that is killed outright cannot stop its workers, so they watch for that."""
    if server := multiprocessing.parent_process():
        server.join()
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGTERM)
        os._exit(1)
