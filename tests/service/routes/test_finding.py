"""A command imports only what its route needs."""

import datetime
import subprocess
import sys

import pytest

from alm_engine import InputError
from alm_service.monitor.samples import CONFIG_NAME, sample_files
from alm_service.routes import all_routes, find_route

RUN_AND_LIST_MODULES = """
import sys
from alm_service.cli import app
try:
    app(sys.argv[1:])
except SystemExit as end:
    print(end.code, *sys.modules, file=sys.stderr)
"""
UNNEEDED = {
    "alm_engine.optimization",
    "alm_engine.projection",
    "fastapi",
    "httpx",
    "scipy.optimize",
}


def test_each_route_is_found_from_its_path():
    assert {path: find_route(path) for path in all_routes()} == all_routes()


@pytest.mark.parametrize(
    "path", ["", "surplus", "hedges/key_rate", "surplus/monitor/route", "../cli"]
)
def test_a_modules_name_is_not_a_route(path):
    with pytest.raises(InputError, match="route"):
        find_route(path)


@pytest.mark.slow
@pytest.mark.parametrize("command", [["monitor", CONFIG_NAME], ["example", "surplus/duration"]])
def test_a_command_leaves_other_routes_and_their_libraries_alone(tmp_path, command):
    for name, text in sample_files(datetime.date.today()).items():
        (tmp_path / name).write_text(text)
    script = [sys.executable, "-c", RUN_AND_LIST_MODULES, *command]
    finished = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)
    code, *modules = finished.stderr.split()
    assert code == "0"
    assert UNNEEDED.isdisjoint(modules)
