"""Checked, fast pipe-network hydraulics."""

from netsolve.errors import InputError, SolveError
from netsolve.fluid import Fluid, water
from netsolve.network import Network

__version__ = "0.1.0"

__all__ = ["Fluid", "InputError", "Network", "SolveError", "water"]
