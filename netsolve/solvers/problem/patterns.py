"""What patterns do to demands, reservoir heads and pump speeds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from netsolve.base.arrays import Array, Indices
from netsolve.elements.parts.table import Column
from netsolve.solvers.problem.case import Case
from netsolve.solvers.problem.orders import give, operated, operation_of, speed_order


class Patterns:
    """The network's multipliers, ready to be looked up for many elements at once."""

    def __init__(self, case: Case) -> None:
        network = case.settings
        self.times = network.times
        self._step, self._start = round(self.times.pattern_step), self.times.pattern_start
        series = [[1.0], *network.patterns.values()]
        self._numbers = {name: number for number, name in enumerate([None, *network.patterns])}
        self.lengths = np.array([len(values) for values in series])
        self.firsts = np.cumsum(self.lengths) - self.lengths
        self.values = np.concatenate(series, dtype=float)
        self.multiplier = network.options.demand_multiplier

        default = network.options.demand_pattern
        self.of = {
            kind: self.numbers(table["pattern"], default if kind == "junction" else None)
            for kind, table in case.tables.items()
            if table.has("pattern") or kind == "junction"
        }
        """The number of each element's pattern, for the kinds that have any."""
        junctions = case.tables.get("junction")
        lists: Any = junctions["demands"] if junctions and junctions.has("demands") else ()
        extra = [(row, entry) for row, entries in enumerate(lists) for entry in entries or ()]
        self.extra_rows = np.array([row for row, _ in extra], np.intp)
        self.extra_demand = np.array([entry["demand"] for _, entry in extra], float)
        self.extra_of = self.numbers([entry.get("pattern") for _, entry in extra], default)

        of_pumps = self.of.get("pump", np.empty(0, np.intp))
        self.pumps = np.flatnonzero(of_pumps) + case.spans.get("pump", slice(0, 0)).start
        """The links whose speed follows a pattern."""
        self.speed_of = of_pumps[of_pumps > 0]

    def numbers(self, names: Iterable[str | None], default: str | None = None) -> Indices:
        """Positions in `factors`. No pattern is a factor of 1."""
        numbers = {**self._numbers, None: self._numbers[default]}
        return np.fromiter(map(numbers.__getitem__, names), np.intp)

    def period(self, time: float) -> int:
        return int((time + self._start) // self._step)

    def factors(self, time: float) -> Array:
        return self.values[self.firsts + self.period(time) % self.lengths]

    def apply(self, case: Case, time: float) -> Case:
        """The case with its demands, reservoir heads and pump speeds at a time."""
        case = case.varied(self.at_nodes(time))
        if not self.pumps.size:
            return case
        operation = operation_of(case)
        for link, speed in zip(self.pumps, self.factors(time)[self.speed_of]):
            give(operation, link, *speed_order(speed))
        return operated(case, operation)

    def at_nodes(self, time: float) -> dict[str, dict[str, Column]]:
        factors = self.factors(time)
        changes: dict[str, dict[str, Column]] = {}
        if "junction" in self.of:
            extra = self.extra_demand * factors[self.extra_of]
            extra = np.bincount(self.extra_rows, extra, len(self.of["junction"]))
            changes["junction"] = {
                "factor": factors[self.of["junction"]] * self.multiplier,
                "extra": extra * self.multiplier,
            }
        if "reservoir" in self.of:
            changes["reservoir"] = {"factor": factors[self.of["reservoir"]]}
        return changes

    def system_demand(self, case: Case, time: float) -> float:
        """The sum of all demands above zero. An inflow does not offset one at its own junction."""
        if "junction" not in self.of:
            return 0.0
        factors = self.factors(time) * self.multiplier
        own = case.tables["junction"]["demand"] * factors[self.of["junction"]]
        extra = self.extra_demand * factors[self.extra_of]
        return float(np.maximum(own, 0.0).sum() + np.maximum(extra, 0.0).sum())

    def peak_time(self, case: Case) -> float:
        """When the demand is greatest, in one round of the longest pattern."""
        if "junction" not in self.of:
            return 0.0
        followed = np.concatenate([self.of["junction"], self.extra_of])
        demands = np.concatenate([case.tables["junction"]["demand"], self.extra_demand])
        by_pattern = np.bincount(followed, np.maximum(demands, 0.0))
        periods = self.period(0) + np.arange(self.lengths.max())
        total = np.zeros(len(periods))
        for demand, first, length in zip(by_pattern, self.firsts, self.lengths):
            total += demand * self.values[first + periods % length]
        return max(float(periods[total.argmax()] * self._step - self._start), 0.0)
