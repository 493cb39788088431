"""Runs jobs on all cores, each in a process of its own, so that not even a decoder's crash stops the others."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from unecho._core.errors import UnechoError
from unecho._files.clean import Job
from unecho._files.folder import Failure
from unecho._files.progress import Progress
from unecho._files.report.summary import Summary

Outcome = Summary | Failure


@dataclass
class _Worker:
    job: Job
    process: BaseProcess
    share: float = 0
    outcome: Outcome | None = None


def run_jobs(jobs: Sequence[Job], progress: Progress) -> Generator[Outcome, None, None]:
    """Yields the outcomes as the jobs end. Closing the iterator stops the running ones, which leave no files."""
    sizes = {job.mic: _size(job) for job in jobs}
    waiting = sorted(jobs, key=lambda job: sizes[job.mic])  # the longest go first, so that the cores end together
    running: dict[Any, _Worker] = {}
    done_size, total_size = 0, sum(sizes.values())
    try:
        while waiting or running:
            while waiting and len(running) < _cores():
                _start(waiting.pop(), running)
            for connection in wait(list(running)):
                if outcome := _hear(connection, running[connection]):
                    done_size += sizes[running.pop(connection).job.mic]
                    yield outcome
            progress((done_size + sum(each.share * sizes[each.job.mic] for each in running.values())) / total_size)
    finally:
        for worker in running.values():
            worker.process.terminate()
        for worker in running.values():
            worker.process.join()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _size(job: Job) -> int:
    try:
        return job.mic.stat().st_size + 1
    except OSError:
        return 1  # the job will say what is wrong


def _start(job: Job, running: dict[Any, _Worker]) -> None:
    if sys.platform == "linux":  # a server that has done the imports starts a worker in milliseconds
        context: Any = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__])
    else:
        context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    with theirs:
        process = context.Process(target=_work, args=(job, theirs))
        process.start()
        running[ours] = _Worker(job, process)


def _hear(connection: Any, worker: _Worker) -> Outcome | None:
    """The outcome, once the worker has ended."""
    try:
        message = connection.recv()
    except EOFError:
        connection.close()
        worker.process.join()
        crash = f"the work on it ended with status {worker.process.exitcode}. Check the file, and the free memory."
        return worker.outcome or Failure(worker.job.mic, crash)
    if isinstance(message, Summary | Failure):
        worker.outcome = message
    else:
        worker.share = message
    return None


def _work(job: Job, connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinds, and so removes the draft
    with suppress(BrokenPipeError):  # the parent is gone
        try:
            connection.send(job.run(connection.send))
        except UnechoError as error:
            connection.send(Failure(job.mic, str(error)))
