"""One round of each loop method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netsolve.arrays import Array
from netsolve.solvers.damping import shortened
from netsolve.solvers.loops.equations import Equations, movement, turns
from netsolve.solvers.loops.frame import Frame, Route

_STILL = 1e-7
"""A loop whose slope is below this share of its typical one has no flow to go by."""
_HAND_ROUNDS = 20


class Worked(NamedTuple):
    """The working of some loops: a value for each of their terms, then for each loop."""

    equations: Equations
    flow: Array
    loss: Array
    slope: Array
    corrected: Array
    imbalance: Array
    correction: Array


class Corrector:
    """Improves flows that satisfy continuity, in place, and keeps them so."""

    def __init__(self, frame: Frame, routes: Sequence[Route], typical_slope: Array) -> None:
        self.frame, self.typical_slope = frame, typical_slope
        self.routes, self.moves = routes, [movement(frame, route) for route in routes]
        self.prepare()

    def prepare(self) -> None:
        raise NotImplementedError

    def round(self, flow: Array, worked: list[Worked] | None) -> None:
        raise NotImplementedError


class _Group:
    """ΔQ = −Σh / Σ|dh/dQ| for each of some loops."""

    def __init__(self, owner: Corrector, numbers: Sequence[int]) -> None:
        routes, moves = ([items[n] for n in numbers] for items in (owner.routes, owner.moves))
        self.equations = equations = Equations(owner.frame, routes, moves)
        self.links, self.moving = equations.terms.link, None
        if equations.moves is not equations.terms:
            # A path may share links with the supply of a valve at its end; their flow stays put.
            size = len(owner.typical_slope)
            terms, moved = (e.loop * size + e.link for e in (equations.terms, equations.moves))
            moving = np.isin(terms, moved)
            self.moving = (
                moving | (equations.total(moving.astype(float)) == 0)[equations.terms.loop]
            )
        self.typical = np.maximum(self._stiffness(owner.typical_slope[self.links]), 1e-6)
        self.reach = equations.total(owner.frame.system.links.typical[self.links])
        self.last, self.rounds = np.zeros(len(routes)), 0

    def correct(self, flow: Array, worked: list[Worked] | None, careful: bool) -> None:
        equations, before = self.equations, flow.take(self.links)
        loss, slope = equations.laws(before)
        imbalance, stiffness = equations.imbalance(loss), self._stiffness(slope)
        correction = -imbalance / np.where(
            stiffness > _STILL * self.typical, stiffness, self.typical
        )
        if careful:
            # From nearly still water the tangent overshoots wildly, and on a kinked law it can
            # hop to and fro for ever. Neither limit is met in an ordinary hand calculation.
            most = self.reach + equations.total(np.abs(before))
            self.rounds += 1
            if self.rounds > _HAND_ROUNDS:
                hopping = np.abs(correction + self.last) < 0.1 * np.abs(self.last)
                most[hopping] = 0.5 * np.abs(self.last[hopping])
            correction = self.last = np.minimum(np.maximum(correction, -most), most)
        equations.correct(flow, correction)
        if worked is not None:
            worked.append(
                Worked(equations, before, loss, slope, flow[self.links], imbalance, correction)
            )

    def _stiffness(self, slope: Array) -> Array:
        return self.equations.total(slope if self.moving is None else slope * self.moving)


class InTurn(Corrector):
    """Hardy Cross: each loop sees the corrections of those before it."""

    def prepare(self) -> None:
        groups = turns(self.routes, self.moves, keep_order=True)
        self.groups = [_Group(self, numbers) for numbers in groups]

    def round(self, flow: Array, worked: list[Worked] | None) -> None:
        for group in self.groups:
            group.correct(flow, worked, careful=True)


class AllAtOnce(Corrector):
    """Hardy Cross as most courses teach it: every correction comes from the same flows."""

    def prepare(self) -> None:
        self.group = _Group(self, range(len(self.routes)))

    def round(self, flow: Array, worked: list[Worked] | None) -> None:
        self.group.correct(flow, worked, careful=False)


class FullJacobian(Corrector):
    """Newton on the loop flows. Hardy Cross keeps only this Jacobian's diagonal."""

    def prepare(self) -> None:
        self.equations = equations = Equations(self.frame, self.routes, self.moves)
        shape = (equations.size, len(self.typical_slope))
        terms, moves = equations.terms, equations.moves
        self.moves_matrix = sparse.csr_array((moves.sign, (moves.link, moves.loop)), shape[::-1])
        self.typical = self.typical_slope[terms.link]
        self.floor = np.where(self.typical > 0, np.maximum(1e-5 * self.typical, 1e-12), 1e-8)
        self.shape = shape

    def round(self, flow: Array, worked: list[Worked] | None) -> None:
        equations, terms = self.equations, self.equations.terms
        if not equations.size:
            return
        before = flow[terms.link]
        loss, slope = equations.laws(before)
        imbalance = equations.imbalance(loss)
        usable = np.maximum(np.where(before == 0, self.typical, slope), self.floor)
        slopes = sparse.csr_array((terms.sign * usable, (terms.loop, terms.link)), self.shape)
        try:
            correction = splu((slopes @ self.moves_matrix).tocsc(), "MMD_AT_PLUS_A").solve(
                -imbalance
            )
        except RuntimeError:  # singular; the check will say so
            correction = imbalance * np.nan
        step = (self.moves_matrix @ correction)[terms.link]

        def ascent(fraction: float) -> float:
            after = equations.imbalance(equations.laws(before + fraction * step).head)
            return float((after * correction).sum())

        if np.abs(imbalance).max() > 1e-9:  # below that, round-off would mislead
            correction *= shortened(ascent, -float((imbalance * correction).sum()))
        equations.correct(flow, correction)
        if worked is not None:
            worked.append(
                Worked(equations, before, loss, slope, flow[terms.link], imbalance, correction)
            )
