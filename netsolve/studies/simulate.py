"""Running a network through time."""

from __future__ import annotations

from typing import Any

from netsolve.errors import InputError, SolveError
from netsolve.model import prepare
from netsolve.network import Network
from netsolve.settings import Times
from netsolve.sheets import clock
from netsolve.solvers.run import HEAD_TOLERANCE
from netsolve.solvers.steady import method_name
from netsolve.studies.simulation import Simulation
from netsolve.studies.timeline.clockwork import Clockwork
from netsolve.studies.workers import Progress, reporter

MOST_STEPS = 10_000_000
MOST_VALUES = 300_000_000
"""Report times × (nodes + links). Each takes about 20 bytes."""


def simulate(
    network: Network,
    duration: Any = None,
    *,
    method: str = "newton",
    tolerance: float = HEAD_TOLERANCE,
    progress: Progress | None = None,
) -> Simulation:
    """Follow a network's tanks, patterns, controls and rules; every step is a checked solve.

    `duration`, such as "48 h", takes the place of the network's own. `progress` is called with
    the seconds done and the seconds in all. If a step has no solution, the SolveError gives its
    time and cause, and has the results up to then as its `simulation`.
    """
    model, tell = prepare(network), reporter(progress)
    end = round((network.times if duration is None else Times(duration=duration)).duration)
    clockwork = Clockwork(model, method_name(method), tolerance)
    if clockwork.report_start > end:
        clockwork.report_start = 0
    reports = range(clockwork.report_start, end + 1, clockwork.report_step)
    _check_size(
        end // clockwork.step, len(reports), len(model._case.elevation) + len(model._case.closed)
    )
    simulation = Simulation(network, clockwork)
    while True:
        try:
            if simulation.solves > MOST_STEPS:
                raise SolveError(f"events have cut the time into more than {MOST_STEPS:,} steps")
            answer, run = clockwork.solve()
        except SolveError as error:
            failure = SolveError(
                f"at {clock(clockwork.time)} from the start, {error}", error.elements
            )
            simulation.error, failure.simulation = str(failure), simulation
            raise failure from None
        simulation._add(answer, run, reported=clockwork.time in reports)
        tell(clockwork.time, end)
        if clockwork.time >= end:
            return simulation
        clockwork.advance(end)


def _check_size(steps: int, reports: int, elements: int) -> None:
    if steps > MOST_STEPS:
        raise InputError(
            f"times: this duration takes {steps:,} steps, and the limit is {MOST_STEPS:,}. "
            "Shorten it, or lengthen the hydraulic, pattern and report steps"
        )
    if reports * elements > MOST_VALUES:
        raise InputError(
            f"times: {reports:,} report times of {elements:,} elements are more than the limit of "
            f"{MOST_VALUES:,} values. Lengthen the report_step, or start reports later"
        )
