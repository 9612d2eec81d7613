"""From features to links between nodes: by the ids that they give, and else by where they lie."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import Any

import numpy as np
import shapely

from netsolve.base.arrays import Array, Indices
from netsolve.base.errors import Fault, listing
from netsolve.base.fields import describe
from netsolve.io.draft import Draft
from netsolve.io.maps.ground import Ground
from netsolve.io.maps.layer import POINT, Shapes
from netsolve.io.maps.snapping import find_tees, gather_ends, tips_of
from netsolve.network.adoption import has_a_direction

TOUCHING = 1e-3
"""Metres. Points this close are at one place, whatever the snap."""
_SHARED_OUT = ("length", "resistance", "draw_off")
_ONCE = ("k", "fittings", "check_valve")


@dataclass(slots=True)
class Link:
    """An end that is None is to be found from the map. `source` is the id of its feature."""

    name: str
    row: dict[str, Any]
    start: str | None
    end: str | None
    source: str


@dataclass
class Joiner:
    """`spots` has the place of every node that is drawn, and gains those that are made."""

    draft: Draft
    ground: Ground
    snap: float
    spots: dict[str, tuple[float, float]]
    snapped: list[str] = field(default_factory=list)
    """The nodes that were joined by where they lie."""
    made: set[str] = field(default_factory=set)
    """The nodes that no feature names."""

    def join(self, links: list[Link], shapes: Shapes) -> list[Link]:
        """The links with both ends named, split where others end on them, with their bends."""
        is_point = shapely.get_type_id(shapes) == POINT
        lines = np.where(is_point, np.array(None), shapes)
        tips = tips_of(lines)
        for link, ends in zip(links, tips.tolist()):
            for node, (x, y) in zip((link.start, link.end), ends):
                if node is not None and x == x:
                    self.spots.setdefault(node, (x, y))
        self._add_bends(links, lines, tips)
        if all(link.start and link.end for link in links):
            return links
        is_fitted = is_point & [not (link.start and link.end) for link in links]
        fitted = [links[i] for i in np.flatnonzero(is_fitted)]
        others = [links[i] for i in np.flatnonzero(~is_fitted)]
        return self._snap(others, lines[~is_fitted], fitted, shapes[is_fitted])

    def _add_bends(self, links: list[Link], lines: Shapes, tips: Array) -> None:
        """A line may be drawn from its end to its start."""
        nowhere = (np.nan, np.nan)
        at = [[self.spots.get(node or "", nowhere) for node in (x.start, x.end)] for x in links]
        ahead, back = (
            np.nansum(np.linalg.norm(np.array(at) - drawn, axis=2), axis=1)
            for drawn in (tips, tips[:, ::-1])
        )
        lines[back < ahead] = shapely.reverse(lines[back < ahead])
        points = list(map(tuple, shapely.get_coordinates(lines).tolist()))
        bounds = np.cumsum([0, *shapely.get_num_coordinates(lines)]).tolist()
        for link, (first, last) in zip(links, pairwise(bounds)):
            if last - first > 2:
                link.row["vertices"] = points[first + 1 : last - 1]

    def _snap(self, links: list[Link], lines: Shapes, fitted: list[Link], at: Shapes) -> list[Link]:
        """`fitted` are the pumps and valves that are drawn as points, `at` these."""
        given = [node for link in links for node in (link.start, link.end)]
        names = list(dict.fromkeys(filter(None, [*self.draft.nodes, *self.spots, *given])))
        number = {name: i for i, name in enumerate(names)}
        ends = np.reshape([number[node] if node else -1 for node in given], (-1, 2)).astype(np.intp)
        anchors = np.reshape([self.spots.get(name, (np.nan, np.nan)) for name in names], (-1, 2))
        anchors = np.concatenate([anchors, shapely.get_coordinates(at)])

        flat, loose = shapely.transform(lines, self.ground.flat), ends < 0
        named = ends[~loose]
        if loose.any():
            ends = gather_ends(flat, ends, self.ground.flat(anchors), self.snap)
        points = np.full((max(ends.max(initial=0) + 1, len(anchors)), 2), np.nan)
        points[ends[loose][::-1]] = tips_of(lines)[loose][::-1]
        points[: len(anchors)] = anchors
        nodes = np.arange(len(points))
        free = ~np.isin(nodes, named) | np.isin(nodes, ends[loose])
        mains = np.array([link.row["kind"] == "pipe" for link in links], bool)
        tees = find_tees(flat, mains, ends, self.ground.flat(points), free, self.snap)

        fresh = unused_names("J", number)
        first_fitted = len(names)
        names += [next(fresh) for _ in range(len(points) - len(names))]
        self.spots |= {n: (x, y) for n, (x, y) in zip(names, points.tolist()) if x == x}
        self.snapped = [names[node] for node in np.flatnonzero(free)]
        joined = self._split(links, flat, ends, tees, names)
        self._fit(joined, dict(zip(names[first_fitted:], fitted)), fresh)
        self.made = self.spots.keys() - number.keys()
        return self._without_rings(joined) + [link for link in fitted if link.start and link.end]

    def _split(
        self,
        links: list[Link],
        flat: Shapes,
        ends: Indices,
        tees: dict[int, list[tuple[float, int]]],
        names: list[str],
    ) -> list[Link]:
        joined, taken = [], {link.name for link in links}
        for i, (link, (start, end)) in enumerate(zip(links, ends.tolist())):
            link.start, link.end = names[start], names[end]
            if i not in tees:
                joined.append(link)
                continue
            steps = np.linalg.norm(np.diff(shapely.get_coordinates(flat[i]), axis=0), axis=1)
            stops = [(0.0, link.start), *((d / steps.sum(), names[at]) for d, at in tees[i])]
            bends, ids = np.cumsum(steps)[:-1] / steps.sum(), unused_names(f"{link.name}_", taken)
            for n, ((begin, one), (finish, other)) in enumerate(pairwise([*stops, (1, link.end)])):
                row = _piece(link.row, begin, finish, bends, is_first=n == 0)
                joined.append(replace(link, name=next(ids), row=row, start=one, end=other))
        if tees:
            split = listing([links[i].name for i in sorted(tees)])
            self.draft.note(
                f"These pipes were split where a node or a line's end is on them: {split}."
            )
        return joined

    def _fit(self, links: list[Link], fitted: dict[str, Link], fresh: Iterator[str]) -> None:
        """Put each point between the two lines that meet at it, facing the way they are drawn."""
        meeting: dict[str | None, list[tuple[Link, str]]] = defaultdict(list)
        if fitted:
            for link in links:
                meeting[link.end].insert(0, (link, "end"))
                meeting[link.start].append((link, "start"))
        faced = []
        for node, device in fitted.items():
            sides, subject = [side for _, side in meeting[node]], (device.row["kind"], device.name)
            is_directed, cause = has_a_direction(device.row), None
            if len(sides) != 2:
                cause = f"must lie where two lines meet or on one, and {len(sides)} end there"
            elif is_directed and sides != ["end", "start"]:
                cause = "lies between lines that are drawn opposite ways, so it may face either"
            if cause:
                spot = self.ground.spot(*self.spots[node])
                message = f"{describe(subject)} at {spot} {cause}. Draw it as a line of its own"
                self.draft.blame(Fault(message, subject))
                continue
            device.start, device.end = node, next(fresh)
            setattr(*meeting[node][1], device.end)
            self.spots[device.end] = self.spots[node]
            faced += [device.name] * is_directed
        if faced:
            self.draft.note(
                f"These were taken to face the way their pipes are drawn: {listing(faced)}."
            )

    def _without_rings(self, links: list[Link]) -> list[Link]:
        """A pipe that ends where it starts carries nothing."""
        rings = {x.name: x for x in links if x.start == x.end and x.row["kind"] == "pipe"}
        if rings:
            spot = self.ground.spot(*self.spots.get(str(next(iter(rings.values())).start), (0, 0)))
            self.draft.note(
                f"These pipes end where they start, and were left out: {listing(list(rings))}. "
                f"The first is at {spot}."
            )
        return [link for link in links if link.name not in rings]


def _piece(
    whole: dict[str, Any], begin: float, finish: float, bends: Array, is_first: bool
) -> dict[str, Any]:
    """The stretch between two shares of a pipe's length. `bends` has that of each vertex."""
    row = {key: value for key, value in whole.items() if is_first or key not in _ONCE}
    for key in _SHARED_OUT:
        if isinstance(row.get(key), float):
            row[key] *= max(finish - begin, 1e-9)
    near, far = whole.get("diameter"), whole.get("end_diameter")
    if isinstance(near, float) and isinstance(far, float):
        row["diameter"], row["end_diameter"] = (near + (far - near) * s for s in (begin, finish))
    vertices = zip(row.pop("vertices", ()), bends)
    if within := [vertex for vertex, share in vertices if begin + 1e-9 < share < finish - 1e-9]:
        row["vertices"] = within
    return row


def unused_names(prefix: str, taken: Container[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
