"""The one problem that every method solves, as arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from netsolve.arrays import Array, Indices, Mask
from netsolve.elements.laws import Laws
from netsolve.units import Scale

T = TypeVar("T")


class Memo:
    """Keeps the latest result of each costly preparation. A pickled copy starts empty."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[Hashable, Any]] = {}

    def get(self, name: str, key: Hashable, make: Callable[[], T]) -> T:
        latest = self._latest.get(name)
        if latest is None or latest[0] != key:
            latest = self._latest[name] = (key, make())
        return latest[1]

    def __reduce__(self) -> tuple[type[Memo], tuple[()]]:
        return Memo, ()


@dataclass(frozen=True, eq=False)
class Topology:
    """Which link joins which nodes. Everything prepared from that alone is kept in `memo`.

    After the network's own links come the drains (emitters, leaks, outlets and pressure-driven
    demands), which run to one more node, the ground, at head 0. With several `copies`, element i
    of scenario s is number i·copies + s.
    """

    start: Indices
    end: Indices
    fixed: Mask
    """Nodes whose head is given."""
    datums: Indices
    """Junctions given a head only because their system has none. Continuity holds at them."""
    operated: Mask
    """Links that are likely to be switched between solves, and the drains."""
    drains: Indices
    """The node that each drain leaves."""
    node_ids: list[str]
    link_ids: list[str]
    copies: int = 1
    memo: Memo = field(default_factory=Memo)

    @property
    def real_links(self) -> int:
        return len(self.start) - len(self.drains)

    def node_id(self, node: Any) -> str:
        number = node // self.copies
        return self.node_ids[number] if number < len(self.node_ids) else "air"

    def link_id(self, link: Any) -> str:
        if link < self.real_links:
            return self.link_ids[link // self.copies]
        return f"outflow at {self.node_id(self.start[link])}"


@dataclass(frozen=True, eq=False)
class System:
    """Find each flow Q and head H so that continuity holds at every junction, and on each link

        drive = min(H_start − H_end − h(Q), margin)

    is zero; or is negative with Q at `lower`; or is positive with Q at `upper`. The margin is how
    far a pressure valve's node is on the safe side of its setting, and infinite for other links.
    That one statement covers closed links, check valves, pumps and every control valve.
    `Behaviour` explains the arrays of the links.
    """

    topology: Topology
    head: Array
    """The fixed heads, and 0 elsewhere."""
    demand: Array
    laws: Laws
    typical: Array
    guess: Array
    lower: Array
    upper: Array
    stall: Array
    holds: Array
    held: Array
    """Unlike `Behaviour.held`, a head above the datum."""
    scale: Scale
    memo: Memo = field(default_factory=Memo)

    @cached_property
    def switches(self) -> Switches:
        limited = np.isfinite(self.lower) | np.isfinite(self.upper) | (self.holds != 0)
        links = np.flatnonzero(limited | self.topology.operated)
        start, end, holds = self.topology.start[links], self.topology.end[links], self.holds[links]
        sense = np.where(holds < 0, -1.0, 1.0)
        near, far = np.where(holds < 0, start, end), np.where(holds < 0, end, start)
        return Switches(links, start, end, holds != 0, near, far, sense, self.held[links])


@dataclass(frozen=True, eq=False)
class Switches:
    """The links that have more than one state, or may come to."""

    links: Indices
    start: Indices
    end: Indices
    can_hold: Mask
    node: Indices
    """The end whose head a pressure valve holds."""
    other: Indices
    sense: Array
    held: Array

    @cached_property
    def key(self) -> bytes:
        return self.links.tobytes()

    def margin(self, head_at_node: Array) -> Array:
        return self.sense * (self.held - head_at_node)
