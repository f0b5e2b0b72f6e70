"""The `spillrisk` or `snakemake` command in a process that has its libraries already.

Snakemake and each job are real processes, with their own signals, locks and limits. They are forks, and so save the
second that Python needs to import everything. The tests of the wheel and of `run_study` start them from cold.
"""

import atexit
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

CAN_START_WARM = sys.platform == "linux"
_STAGE = " -m spillrisk.stages "


@cache
def _context():
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["support.preloaded"])
    # Before Python 3.13 the server does not get this process's `sys.path`.
    with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        forkserver.ensure_running()
    return context


class WarmProcess:
    """The part of `subprocess.Popen` that the tests use. The process leads a session of its own."""

    def __init__(self, arguments, cwd=None, env=None, *, merged=False, program="spillrisk"):
        self._folder = tempfile.TemporaryDirectory()
        self._files = [Path(self._folder.name, name) for name in ("out", "out" if merged else "err")]
        settings = (program, arguments, cwd or Path.cwd(), os.environ | (env or {}), self._files)
        self._process = _context().Process(target=_command, args=settings)
        self._process.start()
        self.pid = self._process.pid
        # Ctrl-C does not reach another session, and Python would wait for the process at its exit.
        atexit.register(self._kill_if_alive)

    def _kill_if_alive(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("spillrisk", timeout)
        atexit.unregister(self._kill_if_alive)
        return self.returncode

    def communicate(self, timeout=None):
        self.wait(timeout)
        return tuple(path.read_text(encoding="utf-8") for path in self._files)


def _command(program, arguments, cwd, env, files):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in enumerate(files, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    # A test run that was itself put in the background would pass on that Ctrl-C is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    import_module("snakemake.shell").sp = SimpleNamespace(**vars(subprocess) | {"Popen": _job})
    sys.argv = [program, *arguments]
    _end_after(import_module(f"{program}.cli").main)


def _end_after(program):
    """Ends the process as Python does after a program."""
    atexit._clear()
    status = 1
    try:
        status = program()
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        else:
            status = stop.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            atexit._run_exitfuncs()
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)


def _job(line, **options):
    """Stands in for the shell that Snakemake starts for a rule."""
    if _STAGE not in line:
        return subprocess.Popen(line, **options)
    if not (pid := os.fork()):
        _end_after(lambda: _stage(line, options["env"]))
    return SimpleNamespace(
        pid=pid,
        wait=lambda: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]),
        kill=lambda: os.kill(pid, signal.SIGKILL),
        terminate=lambda: os.kill(pid, signal.SIGTERM),
    )


def _stage(line, env):
    """Drops what a new process would not have: the workflow's open files, locks, handlers and streams."""
    from spillrisk.locks import claims
    from spillrisk.stages.__main__ import _as_shell

    # An object that is collected later must not close a descriptor that has a new use by then.
    gc.freeze()
    signal.set_wakeup_fd(-1)
    os.closerange(3, os.sysconf("SC_OPEN_MAX"))
    claims._held.clear()
    claims._changing = threading.Lock()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.update(env)
    sys.stdout, sys.stderr = (open(one, "w", 1, "utf-8", closefd=False) for one in (1, 2))  # noqa: SIM115
    return _as_shell(line)
