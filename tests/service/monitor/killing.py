"""Fill an archive again and again, killing the run one line of its writing later each time.

Run as: killing.py CONFIG FOLDER FIRST LAST. FOLDER/N is what the run killed at line N left.
"""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from typer.testing import CliRunner

from alm_service.cli import app

WRITING = ("replace_file", "add", "locked")


def fill(config, archive, first, last):
    CliRunner().invoke(
        app, ["monitor", config, f"--archive={archive}", "--from", first, "--to", last]
    )


def die_at(line):
    lines = itertools.count(1)

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            os.kill(os.getpid(), signal.SIGKILL)
        code = frame.f_code
        return trace if code.co_name in WRITING and "alm_service" in code.co_filename else None

    sys.settrace(trace)


def main(config, folder, first, last):
    fill(config, Path(folder, "whole"), first, last)  # and so import everything once
    for line in itertools.count(1):
        archive = Path(folder, str(line))
        if (before := Path(folder, "before")).exists():
            shutil.copytree(before, archive)
        if not (child := os.fork()):
            die_at(line)
            fill(config, archive, first, last)
            os._exit(0)
        if os.waitpid(child, 0)[1] == 0:
            return


if __name__ == "__main__":
    main(*sys.argv[1:])
