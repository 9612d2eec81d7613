"""Which elements of a large network deserve a label."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netsolve.base.arrays import Array, Indices
from netsolve.network.points import Points
from netsolve.plot.diagram.colouring import Shadings
from netsolve.plot.drawing.marks import apart
from netsolve.plot.drawing.scene import Scene
from netsolve.plot.drawing.shading import DIVERGING, Shading

_TRUNK = 0.12
"""A link with less than this share of what the largest have is a twig."""
_ACROSS = 9
"""How many labelled links or junctions would span the map."""


class Element(NamedTuple):
    is_node: bool
    number: int


def notable(
    scene: Scene, written: Shadings, coloured: Shadings
) -> tuple[list[Element], list[Element]]:
    """Those to label even if the label must cross pipes, and those to label where there is room.

    First come sources, trouble, pumps, valves and trunk mains; then more of each, spread out.
    """
    plan, (warned_nodes, warned_links) = scene.plan, scene.warned
    supply = np.nan_to_num(np.abs(scene.of_nodes("demand")))
    stores = sorted(
        scene.node_symbols, key=lambda i: (plan.node_kinds[i] != "reservoir", -supply[i])
    )
    only_nodes = written.nodes and not written.links
    devices = [] if only_nodes else _devices(scene)
    mains = [] if only_nodes else _mains(scene, written, devices)
    extremes = _extremes(scene, coloured.nodes)
    noted_nodes, noted_links = scene.remarks

    def nodes(*numbers: int) -> list[Element]:
        return [Element(True, number) for number in numbers]

    def links(*numbers: int) -> list[Element]:
        return [Element(False, number) for number in numbers]

    sure = nodes(*stores[:3], *list(noted_nodes)[:3]) + links(
        *list(noted_links)[:4], *warned_links[:2]
    )
    sure += links(*devices[:6]) + nodes(*warned_nodes[:1], *extremes[:2], *stores[3:6])
    sure += links(*mains[: max(4, 8 - len(devices))])
    more = nodes(*stores[6:12], *warned_nodes[1:3], *extremes[2:3]) + links(*devices[6:12])
    more += links(*mains[4:]) + nodes(*extremes[3 : 6 if written.links else None])
    return list(dict.fromkeys(sure)), [e for e in dict.fromkeys(more) if e not in sure]


def _devices(scene: Scene) -> list[int]:
    """Pumps, turbines and control valves: those at work first, and of those the busiest."""
    kinds = scene.plan.link_kinds
    found = (i for i in scene.link_symbols if kinds[i] in ("pump", "turbine", "valve"))
    working = (kinds != "valve") | (scene.of_links("active") == 1)
    return sorted(found, key=lambda i: (not working[i], -scene.weights[i]))


def _mains(scene: Scene, written: Shadings, devices: list[int]) -> list[int]:
    """The links with the largest values, spread over the map and clear of the devices."""
    shading = written.links if scene.emphasis is None else None
    merit = np.abs(shading.values) if shading else scene.weights
    ranked = _ranked(-merit)
    if ranked.size:
        ranked = ranked[merit[ranked] > _TRUNK * np.percentile(merit[ranked], 99)]
    labelled = [scene.link_symbols[i].point for i in devices[:6]]
    return _spaced(scene, ranked, scene.plan.along(ranked)[0], labelled)


def _extremes(scene: Scene, shading: Shading | None) -> list[int]:
    """The lowest value, the highest, and then other low ones. Of changes, the largest."""
    if shading is None:
        return []
    if shading.colours is DIVERGING:
        ranked = _ranked(-np.abs(np.where(shading.values == 0, np.nan, shading.values)))
        return _spaced(scene, ranked, scene.plan.points[ranked], [])
    ranked = _ranked(shading.values)
    low = _spaced(scene, ranked, scene.plan.points[ranked], [])
    # The two are often on the two sides of one pump, so the highest is not spaced from the rest.
    return list(dict.fromkeys([*low[:1], *ranked[-1:].tolist(), *low[1:]]))


def _spaced(scene: Scene, numbers: Indices, points: Points, taken: list[complex]) -> list[int]:
    low, high = scene.plan.corners
    spacing = abs(high - low) / _ACROSS or 1.0
    clear = np.abs(points[:, None] - np.array(taken, complex)).min(axis=1, initial=np.inf)
    numbers, points = numbers[clear > spacing / 3], points[clear > spacing / 3]
    return numbers[apart(points, spacing, (low, high))].tolist()


def _ranked(values: Array) -> Indices:
    """The numbers of the values that are known, from least to greatest."""
    return np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
