"""Checked, fast pipe-network hydraulics."""

from netsolve.errors import InputError, SolveError
from netsolve.examples import example
from netsolve.fluid import Fluid, water
from netsolve.io import read, write
from netsolve.model import Model, prepare
from netsolve.network import Network
from netsolve.solution import Solution
from netsolve.studies.compare import compare
from netsolve.studies.fire_flow import fire_flow
from netsolve.studies.outages import outages
from netsolve.studies.simulate import simulate
from netsolve.studies.steady import solve
from netsolve.studies.sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "Fluid",
    "InputError",
    "Model",
    "Network",
    "Solution",
    "SolveError",
    "compare",
    "example",
    "fire_flow",
    "outages",
    "prepare",
    "read",
    "simulate",
    "solve",
    "sweep",
    "water",
    "write",
]
