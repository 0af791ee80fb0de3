"""`python -m tools.release record VERSION COMMIT_OR_FOLDER`, or `python -m tools.release pin`."""

import argparse
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

import alm_service
from alm_service.web.app import create_app
from tools.release import answers, exports, interface
from tools.release.snapshots import ROOT, Release, releases


def record(version: str, source: str) -> None:
    """Record the code of a commit or a folder, in a process that imports no other."""
    tree = Path(source).resolve()
    if not tree.is_dir():
        with TemporaryDirectory() as folder:
            archive = subprocess.check_output(["git", "archive", source], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            record(version, folder)
    elif Path(alm_service.__path__[0]).resolve() == tree / "service" / "alm_service":
        release = Release(version)
        with TestClient(create_app()) as client:
            release.write("interface", interface.describe(client), levels=2)
        release.write("exports", exports.describe_exports(exports.promised_names(tree)))
        release.write("examples", answers.record_examples())
    elif (tree / "service" / "alm_service").is_dir():
        path = os.pathsep.join(str(tree / part) for part in ("engine", "service"))
        command = [sys.executable, "-m", "tools.release", "record", version, str(tree)]
        subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONPATH": path}, check=True)
    else:
        sys.exit(f"{source} has no service/alm_service. Name a commit or a checkout.")


def pin() -> None:
    """Pin today's values at the pointers in corrections.toml, and list what else has moved."""
    unlisted: Counter[str] = Counter()
    for release in releases():
        pins = {}
        for route, example in release.read("examples").items():
            old, new = example["answer"], answers.answer(route, example)
            if moved := answers.pin(old, new, release.corrected_pointers(route), route):
                pins[route] = moved
            for pointer, _, _ in answers.moves(answers.corrected(old, moved), new, route):
                steps = ("*" if step.isdecimal() else step for step in pointer.split("/"))
                unlisted[f"{release.version} {route} {'/'.join(steps)}"] += 1
        release.write("corrected", pins)
    for place, count in unlisted.items():
        print(f"Moved, and not in corrections.toml: {place} ({count})")
    sys.exit(bool(unlisted))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.release")
    commands = parser.add_subparsers(required=True)
    recording = commands.add_parser("record", help=record.__doc__)
    recording.add_argument("version")
    recording.add_argument("source", help="A commit or a folder.")
    recording.set_defaults(run=record)
    commands.add_parser("pin", help=pin.__doc__).set_defaults(run=pin)
    arguments = vars(parser.parse_args())
    arguments.pop("run")(**arguments)
