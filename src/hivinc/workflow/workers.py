"""Processes that do one job after another, for a run on one machine.

Loading pandas and SciPy takes longer than most steps do. So Snakemake's process keeps the workers,
and a job's script hands its work to one and waits. Each job still has a process to itself: if the
script is killed so is the worker, and if the worker dies the script fails.
"""

import atexit
import gc
import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener, wait
from threading import Thread
from typing import Any, NamedTuple

_VARIABLE = "HIVINC_WORKERS"  # tells the scripts where to connect, and the key that admits them
_BROKEN = (OSError, EOFError, AuthenticationError)
_STOPPED = 1  # the exit status of a job whose worker died


class _Worker(NamedTuple):
    process: "subprocess.Popen[bytes]"
    line: Connection

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.line.close()


class _Pool:
    """The workers of one run, who never outnumber the jobs that Snakemake runs at once."""

    def __init__(self) -> None:
        self._key = os.urandom(16).hex()
        self._listener = Listener(authkey=self._key.encode(), backlog=128)
        self._idle: list[_Worker] = []
        self.invitation = json.dumps([self._listener.address, self._key])
        Thread(target=self._accept, daemon=True).start()
        atexit.register(self._stop_idle)

    def _accept(self) -> None:
        """Accept jobs until the listener fails, after which the scripts do their own work."""
        with suppress(OSError), self._listener:
            while True:
                with suppress(EOFError, ConnectionError, AuthenticationError):
                    script = self._listener.accept()
                    Thread(target=self._serve, args=[script], daemon=True).start()

    def _start(self, environment: dict[str, str]) -> _Worker:
        """Start a worker in a job's environment, by which Snakemake limits its threads."""
        address = f"{self._listener.address}-{os.urandom(3).hex()}"
        process = subprocess.Popen(
            [sys.executable, "-P", "-X", "utf8", "-m", "hivinc.workflow.running"],
            env=environment | {_VARIABLE: json.dumps([address, self._key])},
            stdout=subprocess.PIPE,
        )
        assert process.stdout is not None
        with process.stdout:
            process.stdout.readline()  # it is listening, or else it has died
        return _Worker(process, Client(address, authkey=self._key.encode()))

    def _take(self, environment: dict[str, str]) -> _Worker:
        with suppress(IndexError):
            while (worker := self._idle.pop()).process.poll() is not None:
                worker.stop()
            return worker
        return self._start(environment)

    def _do(self, script: Connection, arguments: Any, environment: dict[str, str]) -> int | None:
        """A job's exit status, or None if no worker could be started."""
        try:
            worker = self._take(environment)
        except _BROKEN:
            return None
        status = _STOPPED
        with suppress(*_BROKEN):
            worker.line.send(arguments)
            if script not in wait([worker.line, script]):  # which is ready only once it has died
                status = worker.line.recv()
        if status:  # what a failed job leaves in memory must not meet the next
            worker.stop()
        else:
            self._idle.append(worker)
        return status

    def _serve(self, script: Connection) -> None:
        with script, suppress(*_BROKEN):
            script.send(self._do(script, *script.recv()))

    def _stop_idle(self) -> None:
        for worker in self._idle:
            worker.stop()


_pool = cache(_Pool)


def offer_workers(wanted: bool) -> None:
    """Offer workers to the scripts that this process starts, which otherwise do their own work."""
    os.environ.pop(_VARIABLE, None)
    if wanted:
        with suppress(OSError):
            os.environ[_VARIABLE] = _pool().invitation


def hand_over(*arguments: str) -> int | None:
    """Have a worker do a job, and give its exit status. None if no worker can be had."""
    try:
        address, key = json.loads(os.environ[_VARIABLE])
        pool = Client(address, authkey=key.encode())
    except (KeyError, *_BROKEN):
        return None
    with pool, suppress(*_BROKEN):
        pool.send((arguments, dict(os.environ)))
        status: int | None = pool.recv()
        return status
    return _STOPPED


def work(run_job: Callable[..., int]) -> None:
    """Do one job after another, until Snakemake ends."""
    address, key = json.loads(os.environ[_VARIABLE])
    with suppress(KeyboardInterrupt, *_BROKEN):
        with Listener(address, authkey=key.encode()) as listener:
            print(flush=True)
            sys.stdout = sys.stderr  # nobody reads that pipe any further
            pool = listener.accept()
        while True:
            pool.send(run_job(*pool.recv()))
            _free_memory()


def _free_memory() -> None:
    gc.collect()
    gc.freeze()  # what is left is the libraries, which need not be swept again
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
