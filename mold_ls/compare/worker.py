"""A process of its own for runs, one after another.

The standard process pool will not do: when a run kills its process, the pool fails every run and cannot say whose
fault it was, and its processes import the user's script anew.
"""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import BinaryIO

from mold_ls.compare.run import Job, Notify, Outcome, perform

_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); from mold_ls.compare.worker import serve; serve()"
)


class Worker:
    """Starts its process when it is first needed, and again after a run has killed it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def perform(self, job: Job, notify: Notify | None = None, *, lives: int = 1) -> Outcome:
        """The run has failed once its process has died `lives` times."""
        request = pickle.dumps(job)
        process = self._running()
        assert process.stdin is not None and process.stdout is not None
        try:
            process.stdin.write(request)
            process.stdin.flush()
            while not isinstance(reply := pickle.load(process.stdout), Outcome):
                if notify is not None:
                    notify(reply)
            return reply
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            _end(process)
        if lives > 1:
            return self.perform(job, notify, lives=lives - 1)
        return Outcome("failed", f"its process {_fate(process.returncode)}")

    def close(self) -> None:
        """End the process, also in the middle of a run."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                _end(self._process)

    def _running(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has ended")
            if self._process is not None and self._process.poll() is not None:
                _end(self._process)
                self._process = None
            if self._process is None:
                # In a session of its own, Ctrl-C does not reach it and so cannot pass off half a run as a whole one.
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, json.dumps(list(map(str, sys.path)))],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                )
            return self._process


def serve() -> None:
    """The process's own side: jobs in, and notes and outcomes out."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a back end prints or reads must stay out of the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()

    def reply(answer: str | Outcome) -> None:
        sys.stdout.flush()
        try:
            replies.write(pickle.dumps(answer))
            replies.flush()
        except OSError:
            os._exit(0)

    while True:
        reply(perform(jobs.get(), reply))


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    """The pipe closes when the study's process ends, even if that was killed. No run goes on after it."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


def _end(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        if sys.platform == "win32":
            process.kill()
        else:
            # The group holds any program that a back end started.
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            if pipe is not None:
                pipe.close()


def _fate(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"
