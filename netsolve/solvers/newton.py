"""Newton's method on heads and flows together: the global gradient method."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netsolve.arrays import Array, Indices
from netsolve.physics.losses import Loss
from netsolve.solvers.anchoring import FREE, HOLD, Reading
from netsolve.solvers.check import CONTINUITY_TOLERANCE
from netsolve.solvers.linear import Factor, Holds
from netsolve.solvers.reduction import Reduction
from netsolve.solvers.run import Outcome, Run
from netsolve.solvers.states import States
from netsolve.solvers.system import System

MAX_ITERATIONS = 3000
_GLANCES = 12
"""Iterations in which states may change before the flows have converged."""
_PATIENCE = 40
"""Iterations allowed for one set of states."""
_FLOOR_TRIALS = (1.0, 1e-3, 1e3, 1e6)
"""A floor on slopes that is too high is slow, and one too low loses digits. Try them in turn."""
_OVERSHOOT = 0.5
_NO_NODES: Indices = np.empty(0, np.intp)


class NewtonStep(NamedTuple):
    """The whole network after one iteration, for showing the working."""

    number: int
    flow: Array
    head: Array


def newton(system: System, run: Run) -> Outcome:
    states, reduction = States(system, run), Reduction.of(system)
    with reduction.matrix.factor() as factor:
        iterate = _Iterate(system, reduction, states, factor, run.start)
        run.setup_seconds += run.elapsed() * (not run.history)
        floors, tries, residual = iter(_FLOOR_TRIALS[1:]), 0, math.inf
        for iteration in range(run.max_iterations or MAX_ITERATIONS):
            # The step that only confirms an answer can reuse the last factorisation.
            fraction = iterate.advance(refactor=residual > run.tolerance or iterate.stale)
            residual, tries = iterate.residual(), tries + 1
            run.record(residual)
            if run.working is not None:
                run.working.append(NewtonStep(len(run.history), *iterate.expand()[:2]))

            if residual <= run.tolerance / 2 and iterate.settled(run):
                if not (states.codes.size and states.review(iterate.reading())):
                    break
            elif not math.isfinite(residual) or tries >= _PATIENCE:
                if not (math.isfinite(residual) and states.review(iterate.reading())):
                    if (floor := next(floors, None)) is None or states.failure:
                        break
                    iterate.restart(floor)
            elif not (
                states.codes.size
                and iteration < _GLANCES
                and fraction == 1
                and states.glance(iterate.reading())
            ):
                continue
            iterate.take_states()
            tries, residual = 0, math.inf
        return states.outcome(*iterate.expand())


class _Chains:
    """What the laws come to on the reduced network. It lasts as long as the system."""

    def __init__(self, system: System, reduction: Reduction) -> None:
        self.laws = system.laws.take(reduction.links)
        self.branch_laws = system.laws.take(reduction.branches)
        self.typical = system.typical[reduction.links]
        self.guess = system.guess[reduction.chords]
        self.link_slope = np.maximum(self.laws(self.typical).slope, 0.0)
        self.slope = reduction.along_chains(self.link_slope)
        """Each chain's slope at typical flows."""
        self.floor = np.where(self.slope > 0, np.maximum(1e-5 * self.slope, 1e-10), 1e-6)
        self.stalling = np.flatnonzero(system.stall[reduction.chords])
        self.stall = system.stall[reduction.chords[self.stalling]]
        self.driven = np.flatnonzero(self.guess)
        guessed = np.concatenate([self.guess, np.zeros(len(reduction.chain))])
        self.first_loss = self.laws(guessed).head
        self.runaway = 1e3 * (self.typical.max(initial=0.0) + np.abs(system.demand).sum())


class _Iterate:
    """The flow in each chain and the head at each core node."""

    def __init__(
        self,
        system: System,
        reduction: Reduction,
        states: States,
        factor: Factor,
        start: Outcome | None,
    ) -> None:
        self.system, self.reduction, self.states, self.factor = system, reduction, states, factor
        self.chains = system.memo.get("chains", id(reduction), lambda: _Chains(system, reduction))
        self.switches = len(states.codes)
        self.unknowns = reduction.matrix.unknowns
        self.tree_flow = reduction.forest.flows(system.demand)
        self.series_flow = self.tree_flow.take(reduction.followers)
        self.demand = np.bincount(reduction.core_of, system.demand)[: self.unknowns]
        self.link_flow = np.empty(len(reduction.links))
        self.step = np.zeros(reduction.chains)
        self.floor = self.chains.floor
        self.stale = False
        self.free: Array | None = None
        self.holds: Holds | None = None
        self.holders = self.pinned = _NO_NODES
        if start is None:
            self.restart()
        else:
            self.flow, self.head = start.flow[reduction.chords], system.head[reduction.nodes]
            self.head[: self.unknowns] = np.nan_to_num(start.head[reduction.nodes[: self.unknowns]])
            self.cold = False
        self.take_states()

    def restart(self, floor_factor: float | None = None) -> None:
        if floor_factor is not None:
            self.floor = floor_factor * self.chains.floor
        self.flow, self.head = self.chains.guess.copy(), self.system.head[self.reduction.nodes]
        self.cold = True

    def take_states(self) -> None:
        """Set up the equations of the present states, and linearise them."""
        chains, states, count = self.chains, self.states, self.switches
        if not self.cold and not np.abs(self.flow).max(initial=0.0) < chains.runaway:
            self.restart()
        if count or states.zones.can_drift:
            self._take_limits()
        self.balanced = False
        if self.cold:
            self._linearise_afresh()
            return
        # A link that has just opened has no slope of its own to go by.
        opened = np.flatnonzero((self.flow[:count] == 0) & (states.codes == FREE))
        self.flow[opened] = np.minimum(chains.guess[opened], states.upper[opened])
        self._evaluate(self.flow)
        self.slope[opened] = chains.slope[opened]

    def advance(self, refactor: bool) -> float:
        """Take a Newton step, and return the fraction of it that helped."""
        reduction, factor = self.reduction, self.factor
        if refactor:
            np.maximum(self.slope, self.floor, out=self.slope)
            self.conductance = 1 / self.slope if self.free is None else self.free / self.slope
            factor.update(self.conductance, self.pinned)
        self.stale = not refactor
        step = self.conductance * self.push
        surplus = reduction.matrix.inflow @ (self.flow + step) - self.demand
        rise = np.zeros(len(self.head))
        if self.holds:
            rise[: self.unknowns], brought = self.holds.solve(factor, surplus)
            step[self.holders] = self.states.switches.sense[self.holders] * brought
        else:
            rise[: self.unknowns] = factor.solve(surplus)
        step += self.conductance * (rise.take(reduction.tail) - rise.take(reduction.tip))
        self.head += rise
        self.step, self.cold = step, False
        return self._move(step)

    def residual(self) -> float:
        return float(np.abs(self.error).max(initial=0.0))

    def settled(self, run: Run) -> bool:
        """Whether continuity holds and the flows have stopped changing."""
        change = np.abs(self.step).max(initial=0.0)
        largest = np.abs(self.link_flow).max(initial=0.0)
        if self.system.topology.copies > 1:
            largest /= 4  # the check holds each scenario to its own largest flow
        if not change <= run.settled_flow(largest):
            return False
        imbalance = np.abs(self.reduction.matrix.inflow @ self.flow - self.demand)
        imbalance[self.pinned[len(self.holders) :]] = 0.0  # cut off
        return bool(imbalance.max(initial=0.0) <= CONTINUITY_TOLERANCE / 4 * max(largest, 1.0))

    def reading(self) -> Reading:
        switches, count = self.states.switches, self.switches
        margin = switches.margin(self.head.take(self.held_nodes))
        return Reading(self.flow[:count], self.push[:count], margin)

    def expand(self) -> tuple[Array, Array, Array]:
        """Flows, heads and the last change of flow, on the whole network."""
        reduction, forest = self.reduction, self.reduction.forest
        flow, change, loss = np.zeros((3, len(self.system.lower)))
        flow[forest.links], flow[reduction.links] = self.tree_flow, self.link_flow
        change[reduction.chords] = self.step
        loss[reduction.links] = self.link_loss
        loss[reduction.branches] = self.chains.branch_laws(flow.take(reduction.branches)).head
        head = np.empty(len(self.system.head))
        head[reduction.nodes] = self.head
        forest.fill_heads(head, loss.take(forest.links))
        return flow, head, change

    def _take_limits(self) -> None:
        reduction, states, count = self.reduction, self.states, self.switches
        switches, matrix = states.switches, reduction.matrix
        self.free = np.ones(reduction.chains)
        self.free[:count] = states.codes == FREE
        self.held_nodes = reduction.core_of[switches.node]
        self.holders = np.flatnonzero(states.codes == HOLD)
        self.pinned = held = self.held_nodes[self.holders]
        self.head[held] = switches.held[self.holders]
        if (cut_off := states.cut_off) is not None:
            cut_off = cut_off[reduction.nodes]
            dead = cut_off[reduction.tail] | cut_off[reduction.tip]
            self.free[dead] = self.flow[dead] = 0.0
            self.pinned = np.concatenate([held, np.flatnonzero(cut_off)])
        self.flow[:count] = states.limit(self.flow[:count])
        other = reduction.core_of[switches.other[self.holders]]
        self.holds = Holds(matrix, held, other, self.free) if held.size else None

    def _linearise_afresh(self) -> None:
        """Straight lines in place of the laws: flows of the right pattern, and no guess needed."""
        chains, reduction = self.chains, self.reduction
        moved = np.concatenate([self.flow - chains.guess, self.series_flow])
        loss = reduction.along_chains(chains.first_loss + chains.link_slope * moved, signed=True)
        self._compare(Loss(loss, chains.slope.copy()))

    def _evaluate(self, flow: Array) -> None:
        reduction, link_flow = self.reduction, self.link_flow
        link_flow[: reduction.chains] = flow
        followers = link_flow[reduction.chains :]
        np.multiply(reduction.sign, flow.take(reduction.chain), out=followers)
        followers += self.series_flow
        self.link_loss, slope = self.chains.laws(link_flow)
        along = reduction.along_chains
        self._compare(Loss(along(self.link_loss, signed=True), along(slope)))

    def _compare(self, loss: Loss) -> None:
        self.slope = loss.slope
        self.push = self.head.take(self.reduction.tail) - self.head.take(self.reduction.tip)
        self.push -= loss.head
        self.error = self.push if self.free is None else self.push * self.free

    def _move(self, step: Array) -> float:
        """Go along the step as far as it helps.

        The answer minimises a convex function (the network's content), whose slope along the
        step is −error·step. Where that has turned well uphill, the step has overshot.
        """
        before, fraction = self.flow, 1.0
        descent = float((self.slope * step) @ step) if self.balanced else math.inf
        self.balanced = True
        self.flow = before + step
        if (stalling := self.chains.stalling).size:
            # On h = −P/Q, a step from twice the answer lands beyond zero.
            least = np.where(before[stalling] > self.chains.stall, before[stalling] / 4, -np.inf)
            if (self.flow[stalling] < least).any():
                self.flow[stalling] = np.maximum(self.flow[stalling], least)
                self.balanced, descent = False, math.inf
        self._evaluate(self.flow)
        while (ascent := -float(self.error @ step)) > _OVERSHOOT * descent and fraction > 1e-12:
            if self.residual() < 1e-9:  # mere round-off
                break
            fraction *= max(descent / (descent + ascent), 0.1)
            self.flow = before + fraction * step
            self._evaluate(self.flow)
        return fraction
