"""Runs a script in a process of its own, which spares the seconds of importing the large libraries."""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_LIBRARIES = [
    "dynsim.analysis",
    "dynsim.experiments",
    "matplotlib.pyplot",
    "numba.np.arraymath",
    "scipy.stats",
]
_CAN_FORK = sys.platform == "linux"
_CONTEXT = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
if _CAN_FORK:
    _CONTEXT.set_forkserver_preload(_LIBRARIES)


def forked(*arguments, cwd=None):
    """As `support.python`, for a script or `-m`, where imports and the exit are not what is tested.

    It sees one core, so an experiment starts workers only if told to.
    """
    arguments = list(map(str, arguments))
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("stdout", "stderr")]
        process = _CONTEXT.Process(target=_run, args=(arguments, cwd or os.getcwd(), streams))
        process.start()
        process.join(500)
        process.kill()
        printed = [stream.read_text("utf-8") for stream in streams]
    return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _run(arguments, cwd, streams):
    os.chdir(cwd)
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"
    for number, stream in enumerate(streams, 1):
        os.dup2(os.open(stream, os.O_WRONLY | os.O_CREAT), number)
    is_module = arguments[0] == "-m"
    sys.argv = arguments[is_module:]
    sys.path.insert(0, os.getcwd() if is_module else os.path.dirname(os.path.abspath(sys.argv[0])))
    (runpy.run_module if is_module else runpy.run_path)(sys.argv[0], run_name="__main__")
