"""Worker processes that run ngspice, so that a hang, a crash or a leak costs one candidate."""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from netopt.errors import InputError
from netopt.spice import worker
from netopt.spice.worker import READY, Step

TIMEOUT = 10.0  # seconds for one candidate, unless the caller gives more
RUNS_PER_WORKER = 3000  # ngspice leaks a little with every circuit
_START_TIMEOUT = 120.0
_INSTALL_COMMANDS = {
    "apt-get": "sudo apt-get install ngspice libngspice0",
    "dnf": "sudo dnf install ngspice libngspice",
    "pacman": "sudo pacman -S ngspice",
    "zypper": "sudo zypper install ngspice libngspice0",
    "brew": "brew install libngspice",
    "conda": "conda install -c conda-forge ngspice-lib",
}


class SimulationFailed(InputError):
    """ngspice gave no answer for one design."""

    def __init__(self, reason: str) -> None:
        hint = "Check the models and supplies, and that every node has a DC path to ground."
        super().__init__(f"ngspice could not solve the circuit: {reason.rstrip('. ')}", hint=hint)
        self.reason = reason


class Worker:
    def __init__(self) -> None:
        # ngspice runs the commands in any .spiceinit of its folder or its home. These have none.
        self._folder = tempfile.mkdtemp(prefix="netopt-")
        places = {"HOME": self._folder, "SPICE_USERINIT_DIR": self._folder}
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        self.process = subprocess.Popen(
            [sys.executable, "-m", worker.__name__],
            cwd=self._folder,
            env=os.environ | places | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the search, which still has results to check
        )
        self.runs = 0
        if (greeting := self._exchange(None, _START_TIMEOUT)) != READY:
            self.close()
            cause = f"this needs ngspice's shared library, which did not load ({greeting[:80]})"
            raise InputError(cause, hint=f"Install it with: {_install_command()}")

    def run(self, deck: Sequence[str], steps: Sequence[Step], timeout: float) -> list[Any] | str:
        self.runs += 1
        return self._exchange((deck, steps), timeout)

    @property
    def usable(self) -> bool:
        return self.runs < RUNS_PER_WORKER and self.process.poll() is None

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError, ValueError):
            self.process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _exchange(self, job: Any, timeout: float) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        watchdog = threading.Timer(timeout, self.process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            if job is not None:
                pickle.dump(job, self.process.stdin)
                self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.process.kill()
            self.process.wait()
            watchdog.join(0.05)
            return "it crashed" if watchdog.is_alive() else f"it ran for over {timeout:g} s"
        finally:
            watchdog.cancel()


idle: deque[Worker] = deque()  # as many as there have been threads at work at once


def run(deck: Sequence[str], steps: Sequence[Step], timeout: float) -> list[Any]:
    """Each step's vectors, from an idle worker or a new one."""
    runner = _take()
    try:
        answer = runner.run(deck, steps, timeout)
    except BaseException:  # such as Ctrl-C, which leaves an answer in the pipe
        runner.close()
        raise
    if isinstance(answer, str) and "recover" in answer:  # ngspice's word for a fatal error
        runner.close()
    else:
        idle.append(runner)
    if isinstance(answer, str):
        raise SimulationFailed(answer)
    return answer


def _take() -> Worker:
    with suppress(IndexError):
        while not (runner := idle.pop()).usable:
            runner.close()
        return runner
    return Worker()


def _install_command() -> str:
    if sys.platform == "win32":
        return "pyspice-post-installation --install-ngspice-dll"
    managers = [manager for manager in _INSTALL_COMMANDS if shutil.which(manager)]
    return _INSTALL_COMMANDS[(managers or ["brew" if sys.platform == "darwin" else "apt-get"])[0]]


@atexit.register
def close_all() -> None:
    while idle:
        idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=idle.clear)  # those pipes are the parent's
