"""The iteration that the three loop methods share."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netsolve.arrays import Array, largest
from netsolve.errors import SolveError
from netsolve.solvers.anchoring import Reading
from netsolve.solvers.loops import by_hand
from netsolve.solvers.loops.corrections import AllAtOnce, Corrector, FullJacobian, InTurn, Worked
from netsolve.solvers.loops.equations import movement, named, turns
from netsolve.solvers.loops.faces import faces
from netsolve.solvers.loops.frame import Frame, Route
from netsolve.solvers.loops.search import easiest_loops, independent
from netsolve.solvers.run import Outcome, Run
from netsolve.solvers.states import States
from netsolve.solvers.system import System

DRAWN_LOOPS, DRAWN_LINKS = 12, 60
"""Up to this size, a network gets the loops that a person would draw."""
_GLANCES = 12
_GLANCE_RESIDUAL = 1e-2
_ROUNDS_KEPT = 1000
_GROWTH, _STAGNATION = 1e3, 25


class LoopRound(NamedTuple):
    number: int
    routes: list[Route]
    worked: list[Worked]


@dataclass(frozen=True)
class LoopMethod:
    corrector: type[Corrector]
    max_rounds: int
    patience: int
    """Rounds after which better loops are sought, from the slopes found so far."""

    def __call__(self, system: System, run: Run) -> Outcome:
        loops = Loops(system, run)
        corrector = self.corrector(loops.frame, loops.routes, loops.typical_slope)
        run.setup_seconds += run.elapsed() * (not run.history)
        states, glances, patience = loops.states, _GLANCES, self.patience
        residuals: list[float] = []
        for _ in range(run.max_iterations or self.max_rounds):
            residual = loops.advance(corrector)
            residuals.append(residual)
            run.record(residual)
            if residual <= run.tolerance and loops.settled():
                if not (states.codes.size and states.review(loops.reading())):
                    break
            elif self.corrector is AllAtOnce and (failure := _divergence(residuals, loops)):
                if not (loops.runs_away() and states.review(loops.reading())):
                    return replace(loops.outcome(), failure=failure)
            elif not math.isfinite(residual):
                break
            elif glances and residual < _GLANCE_RESIDUAL and states.glance(loops.reading()):
                glances -= 1
            elif len(residuals) < patience or (
                loops.by_hand and self.corrector is not FullJacobian
            ):
                continue
            elif residual > min(residuals[: patience // 2]) / 2 and states.review(loops.reading()):
                pass  # these states may have no solution
            elif self.corrector is AllAtOnce:
                continue
            elif self.corrector is FullJacobian and patience > self.patience:
                break  # its loops hardly matter, so a third choice of them would not help
            else:
                patience *= 2
            loops.start_again()
            corrector = self.corrector(loops.frame, loops.routes, loops.typical_slope)
            residuals.clear()
        return loops.outcome()


hardy_cross = LoopMethod(InTurn, max_rounds=20_000, patience=100)
hardy_cross_simultaneous = LoopMethod(AllAtOnce, max_rounds=5_000, patience=500)
newton_loop = LoopMethod(FullJacobian, max_rounds=3_000, patience=40)


class Loops:
    """The loops of the present states, and flows that satisfy continuity."""

    def __init__(self, system: System, run: Run) -> None:
        self.system, self.run, self.states = system, run, States(system, run)
        self.typical_slope = np.maximum(system.links.laws(system.links.typical).slope, 0.0)
        hand = run.hand.get("loops")
        self._given = [] if hand is None else by_hand.given_loops(system, hand)
        self._frame(self.typical_slope, drawn=True)
        flow = system.links.guess if run.start is None else run.start.flow
        if run.hand.get("initial") is not None and run.start is None:
            flow = by_hand.given_flows(self.frame, run.hand["initial"], self._limited(flow))
        self.flow = self.frame.balanced(self._limited(flow))
        self._key = self.states.codes.tobytes()

    @property
    def by_hand(self) -> bool:
        """Whether these are the user's own loops, and it is too soon to swap them for better."""
        return bool(self._given) and len(self.run.history) < 5_000

    def start_again(self) -> None:
        """Choose loops afresh, for new states or because these converge slowly."""
        system, key = self.system, self.states.codes.tobytes()
        if self.runs_away():
            self.flow, weight = system.links.guess, self.typical_slope
        else:
            weight = system.links.laws(self.flow).slope.clip(0) + 1e-2 * self.typical_slope
        if key == self._key:
            self._given = []
        self._frame(weight, drawn=key != self._key)
        self.flow = self.frame.balanced(
            self._limited(np.where(self.flow == 0, system.links.guess, self.flow))
        )
        self._key = key

    def advance(self, corrector: Corrector) -> float:
        """One round. Returns the largest head error on any link, as the check will find it."""
        working, before, frame = self.run.working, self.flow.copy(), self.frame
        worked: list[Worked] | None = None if working is None else []
        corrector.round(self.flow, worked)
        if working is not None:
            working.append(LoopRound(len(self.run.history) + 1, self.routes, worked or []))
            del working[_ROUNDS_KEPT // 2 : -_ROUNDS_KEPT // 2]
        self.change = self.flow - before
        loss = self.system.links.laws(self.flow).head
        self.head = frame.heads(loss)
        self.push = self.head[frame.start] - self.head[frame.end] - loss
        return largest(self.push[frame.free])

    def settled(self) -> bool:
        return bool(largest(self.change) <= self.run.settled_flow(largest(self.flow)))

    def runs_away(self) -> bool:
        usual = self.system.links.typical.max() + np.abs(self.system.demand).sum()
        return not largest(self.flow) < 1e2 * usual

    def reading(self) -> Reading:
        switches = self.states.switches
        margin = switches.margin(self.head[switches.node])
        return Reading(self.flow[switches.links], self.push[switches.links], margin)

    def outcome(self) -> Outcome:
        return self.states.outcome(self.flow.copy(), self.head.copy(), self.change.copy())

    def _limited(self, flow: Array) -> Array:
        flow, links = flow.copy(), self.states.switches.links
        flow[links] = self.states.limit(flow[links])
        return flow

    def _frame(self, weight: Array, drawn: bool) -> None:
        # The square root favours short loops as well as easy ones, which takes fewer rounds.
        self.frame = frame = Frame(self.system, self.states, np.sqrt(weight + 1e-12))
        routes = [route for route in self._given if frame.free[route.links].all()]
        small = len(frame.chords) <= DRAWN_LOOPS and self.system.topology.real_links <= DRAWN_LINKS
        if len(routes) < len(frame.chords):
            easiest = easiest_loops(frame)
            closed = any(len(set(frame.ends(route))) == 1 for route in easiest)
            if drawn and small and self.run.lines and (closed or len(easiest) > 1):
                routes += faces(frame, self.run.lines())
            routes = _completed(routes, easiest) if routes else _in_groups(frame, easiest)
        self.routes = named(routes)


def _completed(preferred: list[Route], easiest: list[Route]) -> list[Route]:
    routes = preferred + sorted(easiest, key=lambda route: len(route.links))
    return [route for route, new in zip(routes, independent(routes)) if new]


def _in_groups(frame: Frame, routes: list[Route]) -> list[Route]:
    """The routes in an order in which many at a time share no link."""
    groups = turns(routes, [movement(frame, route) for route in routes], keep_order=False)
    return [routes[number] for group in groups for number in group]


def _divergence(residuals: list[float], loops: Loops) -> SolveError | None:
    """Whether simultaneous corrections are growing, or swinging with no progress."""
    best, run = min(residuals), loops.run
    growing = len(residuals) > 3 and residuals[-1] > _GROWTH * residuals[0] > 0
    stuck = len(residuals) > _STAGNATION and best > 0.99 * min(residuals[:-_STAGNATION])
    if math.isfinite(residuals[-1]) and not ((growing or stuck) and residuals[-1] > run.tolerance):
        return None
    link = int(np.argmax(np.nan_to_num(np.abs(loops.push), nan=np.inf) * loops.frame.free))
    name, show = loops.system.topology.link_id(link), loops.system.scale.show
    error, least = show(residuals[-1], "length"), show(best, "length")
    return SolveError(
        f"hardy-cross-simultaneous diverges: after {len(run.history)} rounds the head error is "
        f'{error}, at link "{name}", and the least was {least}. '
        "Loops that share links each correct the same error, and together overshoot. "
        "Use hardy-cross, which corrects one loop after another, or newton",
        [name],
    )
