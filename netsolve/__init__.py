"""Checked, fast pipe-network hydraulics.

The public names are those in `__all__`, here and in `netsolve.physics` and `netsolve.plot`.
Every other module is internal.
"""

import importlib
import typing

from netsolve import physics
from netsolve.errors import InputError, SolveError
from netsolve.examples import example
from netsolve.fluid import Fluid, water
from netsolve.io import read, write
from netsolve.io.slips import check
from netsolve.model import Model, prepare
from netsolve.network import Network
from netsolve.solution import Solution
from netsolve.studies.compare import compare
from netsolve.studies.design import design
from netsolve.studies.fire_flow import fire_flow
from netsolve.studies.one_pipe import solve_pipe
from netsolve.studies.outages import outages
from netsolve.studies.simulate import simulate
from netsolve.studies.steady import solve
from netsolve.studies.sweep import sweep
from netsolve.textbook import in_parallel, in_series, three_reservoirs

__version__ = "0.1.0"

__all__ = [
    "Fluid",
    "InputError",
    "Model",
    "Network",
    "Solution",
    "SolveError",
    "check",
    "compare",
    "design",
    "example",
    "fire_flow",
    "in_parallel",
    "in_series",
    "outages",
    "physics",
    "plot",
    "prepare",
    "read",
    "simulate",
    "solve",
    "solve_pipe",
    "sweep",
    "three_reservoirs",
    "water",
    "write",
]

if typing.TYPE_CHECKING:
    from netsolve import plot
else:

    def __getattr__(name: str) -> object:
        """`ns.plot` is imported when first used, since matplotlib is slow to load."""
        if name == "plot":
            return importlib.import_module("netsolve.plot")
        raise AttributeError(f"module 'netsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
