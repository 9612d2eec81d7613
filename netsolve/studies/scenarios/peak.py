"""A study is of time zero, which is seldom when the demand is greatest."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netsolve.base.errors import Notice
from netsolve.base.units import clock_face
from netsolve.studies.prepared import Prepared

_MOST_PERIODS = 400


def peak_demand(model: Prepared) -> str | None:
    """Words on the demand at the start and at its peak, if that is higher."""
    patterns, show = model.patterns, model.case.conditions.scale.show
    times = patterns.times.pattern_step * np.arange(min(patterns.lengths.max(), _MOST_PERIODS))
    demands = np.array([patterns.system_demand(model.case, time) for time in times])
    if demands.max() <= 1.01 * demands[0]:
        return None
    times_as_much = f", {demands.max() / demands[0]:.3g} times as much," if demands[0] else ""
    return (
        f"the demand at the start, {show(demands[0], 'flow')}, but the patterns take it to "
        f"{show(demands.max(), 'flow')}{times_as_much} at {clock_face(times[demands.argmax()])}"
    )


def peak_not_tested(model: Prepared) -> Iterator[Notice]:
    """A multiplier above 1 is taken to be the user's own allowance for the peak."""
    if model.patterns.multiplier <= 1 and (peak := peak_demand(model)):
        message = f"these results are for {peak}. Give --demand-factor, or a demand_multiplier"
        yield Notice("peak-not-tested", message)
