"""Whatever goes wrong on one night, the next good one is compared with the last good one."""

import json
import os
import random
import signal
import sys

import pytest

from alm_service.cli import delivery
from alm_service.monitor import run
from tests.support import codes

FIRST, LAST = "2025-12-31", "2026-01-02"


def nightly(folder, *more, day=LAST):
    last = folder.path / "last.json"
    return folder.run("--previous", last, "--save", last, *more, day=day)


def saved(folder):
    return json.loads((folder.path / "last.json").read_text())


def bad_file(folder, patch):
    folder.holdings("lots")
    return nightly(folder)


def stale_file(folder, patch):
    folder.holdings(70, day="2025-11-30")
    return nightly(folder)


def bad_config(folder, patch):
    folder.add("[")
    return nightly(folder)


def misspelt_name(folder, patch):
    folder.edit('name = "main"', 'nmae = "main"')
    return nightly(folder)


def mistyped_option(folder, patch):
    return nightly(folder, "--formt", "json")


def mistyped_previous(folder, patch):
    return folder.run(
        "--previous", folder.path / "lats.json", "--save", folder.path / "last.json", "-x"
    )


def earlier_date(folder, patch):
    folder.write("curve.csv", "Date,1Y,30Y\n2025-12-30,6%,6%\n")
    folder.edit("as_of = 2025-12-31", "as_of = 2025-12-30")
    folder.holdings(70, day="2025-12-30")
    return nightly(folder, day="2025-12-30")


def far_later_date(folder, patch):
    return nightly(folder, day="2062-01-02")


def full_disk(folder, patch):
    def full(_):
        raise OSError(28, "No space left on device")

    patch.setattr(os, "fsync", full)
    return nightly(folder)


def stopped(folder, patch):
    patch.setattr(run, "read_plans", lambda *_: signal.raise_signal(signal.SIGTERM))
    return nightly(folder)


def broken_installation(folder, patch):
    patch.setitem(sys.modules, delivery.__name__, None)
    return nightly(folder)


MISHAPS = [
    bad_file, stale_file, bad_config, misspelt_name, mistyped_option, mistyped_previous,
    earlier_date, far_later_date, full_disk, stopped, broken_installation,
]  # fmt: skip
RUNS_OF_BAD_NIGHTS = [[mishap] for mishap in MISHAPS] + [
    random.Random(seed).choices(MISHAPS, k=4) for seed in range(8)
]


@pytest.mark.parametrize(
    "mishaps", RUNS_OF_BAD_NIGHTS, ids=lambda run: "-".join(each.__name__ for each in run)
)
def test_the_next_good_night_is_compared_with_the_last(folder, monkeypatch, mishaps):
    inputs = {path: path.read_bytes() for path in folder.path.iterdir()}
    assert nightly(folder, day=FIRST).exit_code == 0
    good = {"name": "main", "date": FIRST, "snapshot": saved(folder)["plans"][0]["snapshot"]}
    for mishap in mishaps:
        with monkeypatch.context() as patch:
            assert mishap(folder, patch).exit_code == 3
        if mishap in (full_disk, broken_installation):
            assert not (folder.path / "last.json").exists()
        else:
            (kept,) = saved(folder)["last_good"]
            assert (saved(folder)["status"], {key: kept[key] for key in good}) == ("error", good)
            assert kept["figures"]["funded_ratio"] == pytest.approx(0.6 * 1.05**10)
        for path, content in inputs.items():
            path.write_bytes(content)

    folder.holdings(63, day=LAST)
    assert nightly(folder).exit_code == 0
    report = saved(folder)
    change = 3 - (100 / 1.04 ** (10 - 2 / 365) - 100 / 1.05**10)
    assert report["plans"][0]["attribution"]["change"]["surplus"] == pytest.approx(change)
    assert report["previous_date"] == FIRST
    assert "last_good" not in report
    assert set(folder.path.iterdir()) == {*inputs, folder.path / "last.json"}


def test_each_plan_is_compared_with_its_own_last_good_night(folder):
    folder.add_plan("second")
    nightly(folder, day=FIRST)
    folder.holdings(61, day="2026-01-01")
    folder.holdings("lots", name="holdings1.csv")
    nightly(folder, day="2026-01-01")
    assert [each["name"] for each in saved(folder)["last_good"]] == ["second"]
    for name in ("holdings.csv", "holdings1.csv"):
        folder.holdings(63, day=LAST, name=name)
    text = nightly(folder).stdout
    main, second = saved(folder)["plans"]
    assert [plan["attribution"]["change"]["assets"] for plan in (main, second)] == [2, 3]
    assert (saved(folder)["previous_date"], second["previous_date"]) == ("2026-01-01", FIRST)
    assert "previous_date" not in main
    assert text.count(f"total since {FIRST}") == 1


def test_the_snapshots_pass_from_one_nights_file_to_the_next(folder):
    first, second = folder.path / "first.json", folder.path / "second.json"
    folder.run("--save", first)
    assert folder.run("--previous", first, "--save", second, "--formt").exit_code == 3
    assert folder.report("--previous", second, day=LAST)["previous_date"] == FIRST


def test_a_mistyped_format_does_not_put_text_over_the_previous_report(folder):
    options = "--previous", folder.path / "last", "--output", folder.path / "last"
    folder.run(*options, "--format", "json")
    assert folder.run(*options, "--formt", "json").exit_code == 3
    assert folder.report(*options[:2], day=LAST)["previous_date"] == FIRST


def test_a_failure_before_any_good_night_does_not_fail_the_first(folder):
    assert nightly(folder, "--formt").exit_code == 3  # its report is dated today
    assert nightly(folder, day=FIRST).exit_code == 0
    assert "no-attribution" in codes(saved(folder)["plans"][0])


def test_the_stored_report_of_a_failed_night_serves_as_the_previous_one(stored):
    after_good, after_failed = (
        stored.report("--previous", stored.path / name, day=LAST)
        for name in ("report.json", "failed-report.json")
    )
    assert "attribution" in after_failed["plans"][0]
    # Its snapshots came without findings, so nothing is called new or continuing.
    for plan in after_good["plans"]:
        del plan["new_warnings"]
        for check in plan["breaches"]:
            assert (check.pop("state"), check.pop("since")) == ("continuing", FIRST)
    assert after_failed | {"generated_at": None} == after_good | {"generated_at": None}
