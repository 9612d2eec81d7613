"""Turbines set for a power: the search for the head that gives it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from netsolve.arrays import Array
from netsolve.errors import SolveError
from netsolve.solvers.case import Case

POWER_TOLERANCE = 1e-6
_ROUNDS = 50
_HIGHEST_HEAD = 1e5


def tuned_rows(case: Case) -> list[int]:
    """The open turbines whose head must be searched for."""
    table = case.tables.get("turbine")
    if table is None:
        return []
    tuned = table.given("power") | table["most_power"]
    return np.flatnonzero(tuned & table.where("status", "open")).tolist()


def tune(case: Case, flows: Callable[[Case], Array]) -> Case:
    """The case with a head for each such turbine. `flows` solves a case for its link flows.

    Turbines are tuned one after another until none moves. Of the two flows that give a power,
    the smaller is taken, which is the larger head.
    """
    rows, table, weight = tuned_rows(case), case.tables["turbine"], case.conditions.weight
    heads = table["head"].copy()
    heads[rows] = 0.0

    def with_head(row: int, head: float) -> Case:
        heads[row] = head
        return case.varied({"turbine": {"head": heads.copy()}})

    def power(row: int, head: float) -> float:
        return float(weight * head * flows(with_head(row, head))[case.spans["turbine"].start + row])

    for _ in range(_ROUNDS):
        before = heads.copy()
        for row in rows:
            heads[row] = _best_head(case, row, lambda head, row=row: power(row, head))  # type: ignore[misc]
        if len(rows) == 1 or np.allclose(
            heads[rows], before[rows], rtol=POWER_TOLERANCE / 10, atol=0
        ):
            break
    else:
        names = [table.ids[row] for row in rows]
        raise SolveError("the turbines cannot all be given their power at once", names)
    for row in rows:
        found = power(row, heads[row])
        if abs(found - table["power"][row]) > 10 * POWER_TOLERANCE * found:
            raise SolveError(
                f'turbine "{table.ids[row]}" cannot be set to its power', [table.ids[row]]
            )
    return with_head(rows[0], heads[rows[0]])


def _best_head(case: Case, row: int, power: Callable[[float], float]) -> float:
    from scipy import optimize

    table, show = case.tables["turbine"], case.conditions.scale.show
    name, target = table.ids[row], table["power"][row]
    top = 1.0
    while top < _HIGHEST_HEAD and power(top) > 0:
        top *= 4
    if power(top) > 0:  # the demands fix the flow, so power rises with head without end
        if not power(top) >= target:
            raise SolveError(
                f'turbine "{name}" has its flow fixed by the demands, and no best head', [name]
            )
        return float(optimize.brentq(lambda head: power(head) - target, 0.0, top, rtol=1e-12))

    low = 0.0
    for _ in range(12):  # close in on the head that stops the flow, beyond which power is flat
        middle = (low + top) / 2
        low, top = (middle, top) if power(middle) > 0 else (low, middle)
    peak = optimize.minimize_scalar(
        lambda h: -power(h), bounds=(0, top), options={"xatol": 1e-7 * top}
    )
    if table["most_power"][row] or abs(target + peak.fun) <= POWER_TOLERANCE * target:
        return float(peak.x)
    if target > -peak.fun:
        raise SolveError(
            f'turbine "{name}" cannot take {_in_kilowatts(target, show)}: '
            f"the most that the network can give it is {_in_kilowatts(-peak.fun + 0.0, show)}",
            [name],
        )
    return float(optimize.brentq(lambda head: power(head) - target, peak.x, top, rtol=1e-13))


def _in_kilowatts(power: float, show: Callable[[float, str], str]) -> str:
    text = show(power, "power")
    return f"{power / 1e3:.4g} kW" if text.endswith(" W") and power >= 1e3 else text
