"""The one call that answers a network."""

from __future__ import annotations

from netsolve.model import prepare
from netsolve.network import Network
from netsolve.solution import Solution
from netsolve.solvers.run import HEAD_TOLERANCE


def solve(
    network: Network,
    method: str = "newton",
    *,
    tolerance: float = HEAD_TOLERANCE,
    max_iterations: int | None = None,
    steps: bool = False,
) -> Solution:
    """The network's checked steady state at time zero.

    Raises InputError for bad input, and SolveError if no answer passes the check. `tolerance` is
    the largest error of head allowed on any link, in metres.
    """
    model = prepare(network)
    return model.solve(method, tolerance=tolerance, max_iterations=max_iterations, steps=steps)
