"""Laws given by measured points or by a machine's rating."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from netsolve.base.arrays import Array
from netsolve.base.compilable import compilable, compiled_for, where
from netsolve.physics.losses import Loss

Curve = Sequence[tuple[float, float]]

STALL_HEAD = 1e4
"""No pump lifts this many metres. One of constant power that would have to is stalled."""

_STILL_FLOW = 1e-8


def pack(curves: Sequence[Curve | None]) -> Array:
    """Curves as one array, [curve, point, x or y], padded with NaN."""
    packed = np.full((len(curves), max([2, *(len(c) for c in curves if c)]), 2), np.nan)
    for row, curve in enumerate(curves):
        if curve:
            packed[row, : len(curve)] = curve
    return packed


def piecewise(x: Array, curves: Array) -> Loss:
    """Each packed curve at its own x: straight between points, and extended past the ends."""
    knots = curves[:, :, 0]
    segment = ((knots[:, 1:-1] < x[:, None]) & ~np.isnan(knots[:, 2:])).sum(axis=1)
    rows = np.arange(len(x))
    (x0, y0), (x1, y1) = curves[rows, segment].T, curves[rows, segment + 1].T
    slope = (y1 - y0) / (x1 - x0)
    return Loss(y0 + slope * (x - x0), slope)


@compilable
@compiled_for(piecewise)
def on_curve(x: float, curves: Array) -> Loss:
    """The same for one packed curve, at one x."""
    point = 1
    while point + 1 < len(curves) and curves[point, 0] < x and not np.isnan(curves[point + 1, 0]):
        point += 1
    x0, y0 = curves[point - 1, 0], curves[point - 1, 1]
    slope = (curves[point, 1] - y0) / (curves[point, 0] - x0)
    return Loss(y0 + slope * (x - x0), slope)


def _first_x(curves: Array) -> Array:
    return curves[:, 0, 0]


@compiled_for(_first_x)
def _one_first_x(curves: Array) -> float:
    return float(curves[0, 0])


@compilable
def loss_curve(flow: Array, curves: Array) -> Loss:
    """A head-loss curve applied to |Q|.

    A loss at zero flow would be a jump, which no flow satisfies; it becomes a steep ramp.
    """
    size = np.maximum(np.abs(flow), _STILL_FLOW)
    head, slope = piecewise(size, curves)
    slope, head = where(head < 0, 0.0, slope), np.maximum(head, 0.0)
    return Loss(head * flow / size, where(size > _STILL_FLOW, slope, head / size))


@compilable
def pump_curve(flow: Array, curves: Array, speed: Array) -> Loss:
    """A pump's curve at a relative speed, by the affinity laws; level before its first point."""
    rated, first = flow / speed, _first_x(curves)
    sloping = (rated >= first) | (first == 0)
    head, slope = piecewise(where(sloping, rated, first), curves)
    return Loss(-(speed**2) * head, -speed * slope * sloping)


@compilable
def constant_power(flow: Array, head_times_flow: Array) -> Loss:
    """h = −P/(ρgQ), carried on along its tangent beyond the stall head."""
    at = np.maximum(flow, head_times_flow / STALL_HEAD)
    slope = head_times_flow / at**2
    return Loss(slope * (flow - 2 * at), slope)


def fit_pump_curve(curve: Curve) -> tuple[float, float, float] | None:
    """(a, b, c) of H = a − b·Qᶜ through one point, or three from zero flow; else None.

    One point (Q, H) stands for a shut-off head of 4H/3 and no head at 2Q, as in EPANET.
    """
    if len(curve) == 1:
        flow, head = curve[0]
        return 4 * head / 3, head / (3 * flow**2), 2.0
    if len(curve) != 3 or curve[0][0] != 0:
        return None
    (_, shut_off), (q1, h1), (q2, h2) = curve
    if not shut_off > h1 > h2:
        return None
    exponent = math.log((shut_off - h2) / (shut_off - h1)) / math.log(q2 / q1)
    return (shut_off, (shut_off - h1) / q1**exponent, exponent) if exponent <= 20 else None
