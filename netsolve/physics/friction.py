"""Darcy's friction factor f, with the slope d(ln f)/d(ln Re) that Newton's method needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsolve.arrays import Array

LAMINAR_LIMIT = 2000.0
TURBULENT_LIMIT = 4000.0
_TWO_OVER_LN10 = 2 / np.log(10)


class Factor(NamedTuple):
    darcy: Array
    log_slope: Array


Correlation = Callable[[Array, Array], Factor]


def swamee_jain(reynolds: Array, relative_roughness: Array) -> Factor:
    """f = 0.25 / log₁₀(ε/3.7D + 5.74/Re^0.9)²."""
    viscous = 5.74 * reynolds**-0.9
    inner = relative_roughness / 3.7 + viscous
    log = np.log(inner)
    return Factor(1 / (_TWO_OVER_LN10 * log) ** 2, 1.8 * viscous / (inner * log))


def colebrook(reynolds: Array, relative_roughness: Array) -> Factor:
    """1/√f = −2 log₁₀(ε/3.7D + 2.51/(Re√f)), solved to round-off."""
    rough, viscous = relative_roughness / 3.7, 2.51 / reynolds
    x = -_TWO_OVER_LN10 * np.log(rough + 7 * viscous)
    for _ in range(3):  # Newton on x = 1/√f: the start has two digits, and each step doubles them
        inner = rough + viscous * x
        gain = _TWO_OVER_LN10 * viscous / inner
        x = x - (x + _TWO_OVER_LN10 * np.log(inner)) / (1 + gain)
    return Factor(1 / x**2, -2 * gain / (1 + gain))


CORRELATIONS: dict[str, Correlation] = {"colebrook": colebrook, "swamee-jain": swamee_jain}


def any_regime(reynolds: Array, relative_roughness: Array, turbulent: Correlation) -> Factor:
    """64/Re, then a cubic in Re that matches value and slope at both ends, then `turbulent`."""
    darcy, log_slope = turbulent(np.maximum(reynolds, TURBULENT_LIMIT), relative_roughness)
    slow = np.flatnonzero(reynolds < TURBULENT_LIMIT)
    if slow.size:
        re = reynolds[slow]
        bridge = _bridge(np.maximum(re, LAMINAR_LIMIT), Factor(darcy[slow], log_slope[slow]))
        darcy[slow] = np.where(re > LAMINAR_LIMIT, bridge.darcy, 64 / re)
        log_slope[slow] = np.where(re > LAMINAR_LIMIT, bridge.log_slope, -1.0)
    return Factor(darcy, log_slope)


def _bridge(reynolds: Array, end: Factor) -> Factor:
    span = TURBULENT_LIMIT - LAMINAR_LIMIT
    t = (reynolds - LAMINAR_LIMIT) / span
    f0, f1 = 64 / LAMINAR_LIMIT, end.darcy
    s0, s1 = -f0 * span / LAMINAR_LIMIT, f1 * end.log_slope * span / TURBULENT_LIMIT
    square, cube = 3 * (f1 - f0) - 2 * s0 - s1, 2 * (f0 - f1) + s0 + s1
    darcy = f0 + t * (s0 + t * (square + t * cube))
    return Factor(darcy, (s0 + t * (2 * square + 3 * t * cube)) * reynolds / (span * darcy))
