"""How long a command takes from start to finish, against importing the libraries that it needs."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, best_seconds

LIBRARIES = "import numpy, scipy.special; from pydantic import BaseModel"
ROUTE = "surplus/duration"


def figures():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Both sides run from compiled bytecode, as an installed package does.
        env = os.environ | {"PYTHONPYCACHEPREFIX": name, "PYTHONDONTWRITEBYTECODE": ""}

        def python(*arguments):
            command = [sys.executable, *arguments]
            return subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout

        alm = partial(python, "-m", "alm_service")
        alm("init", folder)
        (folder / "request.json").write_bytes(alm("example", ROUTE))
        commands = {
            "alm monitor on the sample": partial(alm, "monitor", folder / "monitor.toml"),
            f"alm run {ROUTE}": partial(alm, "run", ROUTE, folder / "request.json"),
            f"alm example {ROUTE}": partial(alm, "example", ROUTE),
        }
        libraries, *times = best_seconds(partial(python, "-c", LIBRARIES), *commands.values())
    for command, seconds in zip(commands, times, strict=True):
        yield Figure(
            f"{command}: its time, over importing numpy, scipy.special and pydantic's BaseModel",
            seconds / libraries,
            at_most=5,
            note=f"({seconds:.2f} s against {libraries:.2f})",
        )
