"""What makes real layers fail: near misses, islands and duplicates, each with its place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from netsolve.base.arrays import Indices
from netsolve.io.draft import Draft
from netsolve.io.maps.ground import Ground
from netsolve.results.printed_tables import counted
from netsolve.solvers.numerics.graphs import components, first_of_each

_NEAR = 10.0
"""Metres. A gap up to this, or to four times the snap, is a near miss."""
_MOST_LISTED = 20
_NOWHERE = (np.nan, np.nan)


class Survey:
    """The draft's nodes and links, as they lie on the ground."""

    def __init__(self, draft: Draft, ground: Ground, snap: float) -> None:
        self._draft, self._ground, self._snap = draft, ground, snap
        self._nodes, self._links = list(draft.nodes), list(draft.joins)
        self._index = index = {name: i for i, name in enumerate(self._nodes)}
        self._spots = spots = [
            (row["x"], row["y"]) if "x" in row and "y" in row else _NOWHERE
            for row in draft.nodes.values()
        ]
        self._points = ground.flat(np.array(spots))
        self._ends = np.array([(index[a], index[b]) for a, b, _ in draft.joins.values()])
        placed = np.flatnonzero(np.isfinite(self._points[self._ends]).all(axis=(1, 2))).tolist()
        joins = list(draft.joins.values())
        routes = [
            [spots[index[start]], *row.get("vertices", ()), spots[index[end]]]
            for start, end, row in map(joins.__getitem__, placed)
        ]
        self._lines = np.full(len(joins), None, object)
        if routes:
            points = ground.flat(np.array([point for route in routes for point in route]))
            owners = np.repeat(np.arange(len(routes)), list(map(len, routes)))
            self._lines[placed] = shapely.linestrings(points, indices=owners)

    def report(self, snapped: list[str]) -> None:
        """Add the notes. Only the `snapped` nodes can have missed anything."""
        nodes = np.array([self._index[name] for name in snapped if name in self._index], np.intp)
        advice = 'Mend them, or give a larger snap. Each such node has a "note" that says so'
        self._note(
            ("near miss", "near misses"), list(self._near_misses(nodes)), f"not joined. {advice}"
        )
        self._note(("island", "islands"), list(self._islands()), "not joined to the largest part")
        self._note(("duplicate", "duplicates"), list(self._duplicates()), "kept as parallel pipes")

    def _note(self, nouns: tuple[str, str], lines: list[str], outcome: str) -> None:
        if not lines:
            return
        count = f"{len(lines):,} {nouns[len(lines) > 1]}"
        more = [f"... and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)
        self._draft.note("\n  ".join([f"{count}, {outcome}:", *lines[:_MOST_LISTED], *more]))

    def _near_misses(self, nodes: Indices) -> Iterator[str]:
        """The narrowest first, and one for each place."""
        nodes = nodes[np.isfinite(self._points[nodes]).all(axis=1)]
        if not nodes.size:
            return
        lengths = shapely.length(self._lines)
        near = _NEAR if self._ground.crs else np.nanmedian(lengths) / 20
        reach = max(near, 4 * self._snap)
        dots = shapely.points(self._points[nodes])
        found, link = shapely.STRtree(self._lines).query(dots, "dwithin", reach)
        # What is near because short links lead there has not been missed.
        huddle = components(len(self._nodes), *self._ends[lengths <= 2 * reach].T)
        apart = (huddle[self._ends[link]] != huddle[nodes[found], None]).all(axis=1)
        found, link = found[apart], link[apart]
        if not found.size:
            return
        gaps = shapely.distance(dots[found], self._lines[link])
        best = first_of_each(found, gaps)
        node, link, gaps = nodes[found[best]], link[best], gaps[best]
        misses = [f'{self._ground.show(gap)} from "{self._links[i]}"' for gap, i in zip(gaps, link)]
        for i, miss in zip(node, misses):
            self._draft.nodes[self._nodes[i]].setdefault("note", f"near miss: {miss}")
        pairs = KDTree(self._points[node]).query_pairs(reach, output_type="ndarray")
        places = first_of_each(components(len(node), *pairs.T), gaps)
        for i in places[np.argsort(gaps[places], kind="stable")]:
            yield f'{self._spot(node[i])}: node "{self._nodes[node[i]]}" is {misses[i]}'

    def _islands(self) -> Iterator[str]:
        """The largest first."""
        part = components(len(self._nodes), *self._ends.T)
        links = np.bincount(part[self._ends[:, 0]], minlength=part.max() + 1)
        first_node = first_of_each(part)
        for island in np.argsort(-links, kind="stable")[1:]:
            node = first_node[island]
            size = counted(int(links[island]), "link")
            yield f'{self._spot(node)}: node "{self._nodes[node]}", with {size}'

    def _duplicates(self) -> Iterator[str]:
        parallel = defaultdict(list)
        for link, (start, end, row) in enumerate(self._draft.joins.values()):
            if row["kind"] == "pipe":
                parallel[(start, end) if start < end else (end, start)].append(link)
        for links in parallel.values():
            if len(links) > 1:
                for one, other in combinations(links[:_MOST_LISTED], 2):
                    if shapely.hausdorff_distance(*self._lines[[one, other]]) <= self._snap:
                        pair = f'"{self._links[other]}" lies on "{self._links[one]}"'
                        yield f"{self._spot(self._ends[one, 0])}: {pair}"

    def _spot(self, node: int) -> str:
        spot = self._spots[node]
        return "not drawn" if spot is _NOWHERE else self._ground.spot(*spot)
