"""A network prepared for solving, once or many times."""

from __future__ import annotations

import copy
import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from netsolve.elements import LINK_KINDS
from netsolve.errors import InputError, SolveError
from netsolve.layout import bowed_apart, positions
from netsolve.network import Network
from netsolve.solution import Solution
from netsolve.solvers.case import Case
from netsolve.solvers.loops.faces import Line
from netsolve.solvers.run import HEAD_TOLERANCE, Outcome, Run
from netsolve.solvers.schedule import Controls, Patterns
from netsolve.solvers.steady import method_name, steady_state
from netsolve.steps import Steps


class Model:
    """A network as arrays, at time zero. Later edits to the network do not reach it.

    The topology and the matrix's ordering are worked out once, in the first solve.
    """

    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"expected a Network, such as ns.read(path) gives, not {network!r:.60}"
            )
        self.network = network
        case = Case.of(network)
        self._patterns, self._controls = Patterns(network, case), Controls(network, case)
        self._hand = copy.deepcopy(network.hardy_cross)
        self._drawing: list[Line] | None = None
        self._uncontrolled = case = self._patterns.apply(case, 0)
        self._case, _ = self._controls.apply(case, self._controls.due(case, 0))

    def solve(
        self,
        method: str = "newton",
        *,
        start: Solution | None = None,
        tolerance: float = HEAD_TOLERANCE,
        max_iterations: int | None = None,
        steps: bool = False,
    ) -> Solution:
        """The checked steady state, or a SolveError. It starts cold unless given `start`.

        `tolerance` is the largest error of head allowed on any link, in metres. With `steps`,
        the solution keeps the working of each iteration.
        """
        method = method_name(method)
        run = self._new_run(tolerance, max_iterations, steps)
        run.start = None if start is None else self._outcome_of(start)
        return self._solve(method, run)

    def _solve(self, method: str, run: Run) -> Solution:
        try:
            answer = steady_state(self._case, self._controls, method, run)
        except InputError as error:  # the user's loops or first guess
            raise self.network._placed(error.faults) from None
        except SolveError as error:
            if run.working:
                error.steps = Steps(self._case.system, method, run)
            raise
        return Solution(self.network, method, answer, run)

    def __repr__(self) -> str:
        elements = self._case.elements
        return f"<Model: {len(elements.nodes)} nodes, {len(elements.links)} links>"

    def _new_run(self, tolerance: float, max_iterations: int | None, steps: bool = False) -> Run:
        if not (isinstance(tolerance, float | Real) and 0 < tolerance < math.inf):
            raise InputError(f"tolerance must be a number of metres above 0, not {tolerance!r}")
        if max_iterations is not None and not (
            isinstance(max_iterations, Integral) and max_iterations > 0
        ):
            raise InputError(
                f"max_iterations must be a whole number above 0, not {max_iterations!r}"
            )
        working: list[Any] | None = [] if steps else None
        return Run(tolerance, max_iterations, None, self._hand, self._lines, working)

    def _lines(self) -> list[Line]:
        """Each link's way across the network's picture."""
        if self._drawing is None:
            elements, place = self._case.elements, positions(self.network)
            points = np.array([complex(*place.get(name, (0, 0))) for name in elements.nodes])
            ends = list(zip(elements.start.tolist(), elements.end.tolist()))
            tables = (table for kind, table in elements.tables.items() if kind in LINK_KINDS)
            given = [tuple(complex(*p) for p in via or ()) for t in tables for via in t["vertices"]]
            bends = bowed_apart(ends, given, points)
            self._drawing = [[points[a], *via, points[b]] for (a, b), via in zip(ends, bends)]
        return self._drawing

    def _outcome_of(self, start: Solution) -> Outcome:
        if isinstance(start, Solution):
            ours, theirs = self._case.system.topology, start._answer.case.system.topology
            if ours is theirs or (
                (ours.node_ids, ours.link_ids) == (theirs.node_ids, theirs.link_ids)
                and len(ours.drains) == len(theirs.drains)
            ):
                return start._answer.outcome
        raise InputError("start must be a Solution of a network with the same nodes and links")


def prepare(network: Network) -> Model:
    """Check a network and turn it into arrays, to be solved any number of times."""
    return Model(network)
