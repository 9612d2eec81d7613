"""Newton's method on heads and flows together: the global gradient method."""

from __future__ import annotations

import math
from typing import NamedTuple

from netsolve.arrays import Array
from netsolve.solvers.iterate import Iterate
from netsolve.solvers.reduction import Reduction
from netsolve.solvers.run import Outcome, Run
from netsolve.solvers.states import States
from netsolve.solvers.system import System

MAX_ITERATIONS = 3000
"""A plain solve takes about ten. The rest are for a long search through valve states."""
_GLANCES = 12
"""Iterations in which states may change before the flows have converged."""
_NEARLY_THERE = 1e-3
"""Below this head error, states can wait for the review at convergence."""
_PATIENCE = 40
"""Iterations allowed for one set of states."""
_FLOOR_TRIALS = (1e-3, 1e3, 1e6)
"""A floor on slopes that is too high is slow, and one too low loses digits. Try these in turn."""


class NewtonStep(NamedTuple):
    """The whole network after one iteration, for showing the working."""

    number: int
    flow: Array
    head: Array


def newton(system: System, run: Run) -> Outcome:
    states, reduction = States(system, run), Reduction.of(system)
    with reduction.matrix.factor() as factor:
        iterate = Iterate(system, reduction, states, factor, run.start)
        run.setup_seconds += run.elapsed() * (not run.history)
        floors, switching, tries = iter(_FLOOR_TRIALS), states.codes.size > 0, 0
        for iteration in range(run.max_iterations or MAX_ITERATIONS):
            undamped = iterate.advance(run.tolerance)
            residual, tries = iterate.residual, tries + 1
            run.record(residual)
            if run.working is not None:
                run.working.append(NewtonStep(len(run.history), *iterate.expand()[:2]))

            if residual <= run.tolerance / 2 and iterate.settled(run):
                if not (switching and states.review(iterate.reading())):
                    break
            elif not math.isfinite(residual) or tries >= _PATIENCE:
                # These states may have no solution, or the slopes may need another floor.
                if not (switching and math.isfinite(residual) and states.review(iterate.reading())):
                    if (floor := next(floors, None)) is None or states.failure:
                        break
                    iterate.restart(floor)
            else:
                early = iteration < _GLANCES and (tries == 1 or residual > _NEARLY_THERE)
                if not (switching and undamped and early and states.glance(iterate.reading())):
                    continue
            iterate.take_states()
            tries = 0
        return states.outcome(*iterate.expand())
