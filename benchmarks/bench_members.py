"""A liability from members: how time grows with their number, memory, and a per-member loop."""

import json
import math
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from alm_engine.members import Members, PlanRules, makeham, member_cash_flows
from alm_service.routes.liabilities.cash_flows import build_liability
from benchmarks.harness import LINEAR, Figure, best_seconds
from tests.largest.members import plan_of
from tests.member_loop import A, B, C, Loop, every_feature, payments_by_member, random_members

RULES = PlanRules(retirement_age=65, timing="end")


def by_engine(columns):
    """Unlike the loop, it also checks every row and works out the accrual."""
    return member_cash_flows(Members.of(**columns), RULES, makeham(A, B, C)).liability.tranches


def by_loop(columns):
    """The same tranches, with numpy over each member's payments."""
    tranches = defaultdict(lambda: np.zeros(130))
    for status, wait, payments in payments_by_member(columns):
        tranches[status, math.ceil(wait)][: len(payments)] += payments
    return tranches


def peak_megabytes(request):
    """The most memory held by a whole process that reads the request and answers it."""
    command = [sys.executable, "-m", __spec__.name]
    body = json.dumps(request).encode()
    done = subprocess.run(command, input=body, capture_output=True, check=True)
    return float(done.stdout)


def figures():
    small, large = (json.dumps(plan_of(count)).encode() for count in (10_000, 100_000))
    few, many = best_seconds(
        lambda: build_liability.answer(small, {}), lambda: build_liability.answer(large, {})
    )
    yield Figure(
        "100,000 members over 10,000, JSON to JSON",
        many / few,
        at_most=LINEAR,
        note=f"{many * 1e3:.0f} ms and {few * 1e3:.0f} ms",
    )
    peak = peak_megabytes(plan_of(100_000))
    yield Figure("megabytes at the peak for 100,000 members", peak, at_most=500)

    lists = random_members(100_000)
    numbers = {name: np.array(lists[name], float) for name in lists.keys() - {"statuses", "sexes"}}
    columns = lists | numbers
    tenth = {name: column[:10_000] for name, column in columns.items()}
    total = sum(tranche.amounts.sum() for tranche in by_engine(columns))
    assert math.isclose(total, sum(map(np.sum, by_loop(lists).values())), rel_tol=1e-5)
    few, many = best_seconds(lambda: by_engine(tenth), lambda: by_engine(columns))
    yield Figure("100,000 members over 10,000, in the engine", many / few, at_most=LINEAR)
    engine, loop = best_seconds(lambda: by_engine(columns), lambda: by_loop(lists), rounds=5)
    note = f"{engine * 1e3:.0f} ms against {loop * 1e3:.0f} ms"
    yield Figure("times faster than a per-member loop", loop / engine, at_least=8, note=note)
    yield from with_every_feature(lists)


def with_every_feature(members, sample=1_000):
    """The loop takes a minute, so it is timed on a sample. It builds no tranches and no JSON."""
    request = every_feature(members)
    body, scale = json.dumps(request).encode(), len(members["ages"]) / sample
    few = every_feature({name: column[:sample] for name, column in members.items()})
    loop = Loop(few | {"new_entrants": None}, 0.05, 0.025)
    route, looped = best_seconds(lambda: build_liability.answer(body, {}), loop.values, rounds=3)
    yield Figure(
        "with every feature, times faster than a loop, JSON to JSON",
        looped * scale / route,
        at_least=20,
        note=f"{route * 1e3:.0f} ms against {looped * scale:.0f} s",
    )
    yield Figure("megabytes at the peak with every feature", peak_megabytes(request), at_most=1000)


if __name__ == "__main__":
    build_liability.answer(sys.stdin.buffer.read(), {})
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    print(int(status.partition("VmHWM:")[2].split()[0]) / 1024)
