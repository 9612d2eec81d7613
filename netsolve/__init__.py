"""Checked, fast pipe-network hydraulics."""

from netsolve.errors import InputError, SolveError
from netsolve.examples import example
from netsolve.fluid import Fluid, water
from netsolve.io import read
from netsolve.model import Model, prepare
from netsolve.network import Network
from netsolve.solution import Solution
from netsolve.studies.steady import solve

__version__ = "0.1.0"

__all__ = [
    "Fluid",
    "InputError",
    "Model",
    "Network",
    "Solution",
    "SolveError",
    "example",
    "prepare",
    "read",
    "solve",
    "water",
]
