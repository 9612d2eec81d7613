"""How large a diagram is, and how much it can hold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from netsolve.arrays import Array
from netsolve.plot.plan import Plan
from netsolve.plot.style import inches

_ROOMS = np.log([4, 12, 50, 110])
"""The rooms of a city, a town, a village and an exercise, for which the sizes below are given."""


@dataclass(frozen=True)
class Detail:
    """A map of `width` by `height` inches, with `count` links or nodes. Other sizes are points."""

    width: float
    height: float
    count: int

    @classmethod
    def of(cls, plan: Plan, ax: Axes | None) -> Detail:
        """For the user's axes; or for new ones, in the proportions of the network."""
        span, count = plan.corners[1] - plan.corners[0], max(len(plan.links), len(plan.nodes))
        if ax is not None:
            width, height = inches(ax)
            return cls(width, height, count)
        side = float(np.interp(count, [3, 10, 30, 60], [4.6, 6.2, 8.2, 9.0]))
        aspect = np.clip(span.real / span.imag if span.imag else np.inf, 0.5, 2.8)
        width = np.clip(side * aspect**0.5, 6.5, 11.0)
        height = (
            (width - 1.3) * span.imag / span.real + 1.3 if span.real else 1.5 + side * bool(span)
        )
        return cls(width, np.clip(height, 1.6, min(side * 1.15, 9.5)), count)

    @property
    def room(self) -> float:
        """The side of the square of page that there is for each element."""
        return 72 * (self.width * self.height / self.count) ** 0.5

    @property
    def full(self) -> bool:
        """Whether every element gets a label, and every flow an arrow."""
        return self.room >= 72 or self.count <= 16

    @property
    def most_labels(self) -> int | None:
        return None if self.full else max(int(self.width * self.height / 3), 4)

    @property
    def most_demands(self) -> int:
        return self.count if self.full or self.room > 45 else 6

    @property
    def size(self) -> float:
        """Of symbols, against their natural size."""
        return self._by_room(0.45, 0.5, 0.75, 1.0)

    @property
    def dot(self) -> float:
        """A junction's diameter."""
        return self._by_room(1.0, 2.2, 6.0, 9.0)

    def widths(self, weights: Array) -> Array:
        return self._by_room(0.3, 0.5, 0.9, 1.2) + self._by_room(1.8, 2.2, 2.9, 3.4) * weights

    def _by_room(self, *sizes: float) -> float:
        return float(np.interp(np.log(self.room), _ROOMS, sizes))
