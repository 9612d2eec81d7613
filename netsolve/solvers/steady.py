"""One checked steady state: a method, with the controls and turbines that act round it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netsolve.arrays import Array, Mask
from netsolve.errors import InputError, SolveError, listing, suggestion
from netsolve.solvers import turbines
from netsolve.solvers.case import Case
from netsolve.solvers.check import Verdict, check, explain
from netsolve.solvers.loops.methods import hardy_cross, hardy_cross_simultaneous, newton_loop
from netsolve.solvers.newton import newton
from netsolve.solvers.run import Method, Outcome, Run
from netsolve.solvers.schedule import Controls, Trigger

METHODS: dict[str, Method] = {
    "newton": newton,
    "hardy-cross": hardy_cross,
    "hardy-cross-simultaneous": hardy_cross_simultaneous,
    "newton-loop": newton_loop,
}
_CONTROL_ROUNDS = 20


@dataclass(frozen=True)
class Answer:
    """An outcome that has passed the check, for `case` as the controls left it."""

    case: Case
    outcome: Outcome
    verdict: Verdict
    acted: tuple[Trigger, ...] = ()


def method_name(name: str) -> str:
    spelt = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if spelt not in METHODS:
        hint = suggestion(spelt, METHODS) or f" The methods are {', '.join(METHODS)}."
        raise InputError(f'"{name}" is not a method.{hint}')
    return spelt


def attempt(case: Case, method: str, run: Run) -> tuple[Outcome, Verdict]:
    """Run a method and the check. Overflow on the way is left for the check to catch."""
    with np.errstate(all="ignore"):
        outcome = METHODS[method](case.system, run)
        return outcome, check(case.system, outcome, run)


def steady_state(
    case: Case, controls: Controls, method: str, run: Run, spared: Mask | None = None
) -> Answer:
    """The checked answer, or a SolveError. Controls leave the `spared` links alone."""
    acted: list[Trigger] = []
    for _ in range(_CONTROL_ROUNDS):
        tuned = case
        if turbines.tuned_rows(case):
            tuned = turbines.tune(case, lambda trial: _flows(trial, method, run))
        outcome, verdict = _checked(tuned, method, run)
        if controls.by_pressure.size:
            after, acting = controls.apply(case, controls.pressed(case, outcome.head), spared)
            if acting and case.operated_otherwise(after).any():
                case = after
                acted += acting
                continue
        return Answer(tuned, outcome, verdict, tuple(acted))
    names = list(dict.fromkeys(trigger.control.link for trigger in acted[len(acted) // 2 :]))
    raise SolveError(
        f"the controls on {listing(names)} undo each other: each switch takes the pressure past "
        "the other's threshold. Move the thresholds further apart",
        names,
    )


def _checked(case: Case, method: str, run: Run) -> tuple[Outcome, Verdict]:
    outcome, verdict = attempt(case, method, run)
    if (outcome.failure or not verdict.passed[0]) and run.start is not None:
        run.start = None  # a start is only a help, and must not be the reason for a failure
        return _checked(case, method, run)
    if outcome.failure:
        raise outcome.failure
    if not verdict.passed[0]:
        with np.errstate(all="ignore"):
            raise explain(case.system, outcome, verdict, run, method)
    return outcome, verdict


def _flows(case: Case, method: str, run: Run) -> Array:
    trial = Run(min(run.tolerance, 1e-9), run.max_iterations, hand=run.hand)
    return _checked(case, method, trial)[0].flow
