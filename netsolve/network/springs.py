"""Places for the nodes of one connected part, as if springs joined them.

This is stress majorisation (Gansner, Koren and North, 2004), which makes distance on the page
follow the number of links between nodes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netsolve.base.arrays import Array, Indices, Mask
from netsolve.network.facing import faced
from netsolve.network.points import Points, as_points, from_lines

_SMALL = 80
"""Up to this many nodes, crossings are looked for and removed."""
_MEDIUM = 180
"""Up to this many, all nodes are spaced from each other, and bent to put reservoirs in order."""
_PIVOTS = 60
"""A large part is spaced from this many of its nodes, not from all of them."""
_CLEAR = 0.2
"""A node this many link lengths from a link is plainly not on it."""
_SQUARE = math.radians(14)
"""A link this close to level or upright is made exactly so."""
_STEP_DOWN = 0.25
"""A reservoir this many link lengths below another is plainly lower."""
_STRAIN = 0.15
"""Putting the reservoirs in order may add this much to the error in the springs' lengths."""


@dataclass
class _Springs:
    """Each pulls `node` towards a distance `length` from `other`."""

    node: Indices
    other: Indices
    length: Array
    weight: Array

    def pull(self, points: Points) -> Points:
        """The move of each node that would most ease its own springs."""
        apart = points[self.node] - points[self.other]
        force = self.weight * (self.length / (np.abs(apart) + 1e-12) - 1) * apart
        x, y, weight = (
            np.bincount(self.node, term, len(points))
            for term in (force.real, force.imag, self.weight)
        )
        return as_points(x, y) / np.maximum(weight, 1e-12)

    def strain(self, points: Points) -> float:
        """The root mean square of the springs' errors, each as a share of its length."""
        lengths = np.abs(points[self.node] - points[self.other])
        return float(np.sqrt(np.mean((lengths / self.length - 1) ** 2)))

    def relax(self, points: Points, free: Mask | bool = True, heads: Array | None = None) -> Points:
        """Eased until the springs balance. Given `heads`, the reservoirs are held in order."""
        move = np.zeros_like(points)
        for _ in range(300 if len(points) <= _SMALL else 60):
            move = 0.7 * move + 0.8 * self.pull(points) * free
            if heads is not None:
                move = _stepped(points + move, heads) - points
            points = points + move
            if np.abs(move).max() < 1e-4:
                break
        return points


class ConnectedPart:
    """One connected part of a network, laid out with links of length 1."""

    def __init__(self, links: sparse.csr_matrix) -> None:
        self.links, self.size = links, links.shape[0]
        self.start, self.end = sparse.triu(links).nonzero()
        self.random = np.random.default_rng(0)
        self.pivots, hops = [0], [csgraph.dijkstra(links, indices=0, unweighted=True)]
        if self.size <= _MEDIUM:
            self.pivots, hops = list(range(self.size)), csgraph.dijkstra(links, unweighted=True)
        while len(self.pivots) < min(self.size, _PIVOTS):
            self.pivots.append(int(np.min(hops, axis=0).argmax()))
            hops.append(csgraph.dijkstra(links, indices=self.pivots[-1], unweighted=True))
        self.hops = np.array(hops)

    def alone(self, heads: Array) -> Points:
        """A layout from nothing, with the higher reservoirs above the lower."""
        if self.size <= 2:
            return faced(np.arange(self.size) + 0j, heads, self.links)
        springs = self.springs(self.size)
        points = springs.relax(self.projection() + 0.02 * self.scatter())
        if self.size <= _SMALL and self.flaws(points):
            points = self.untangle(points, springs)
        points = faced(self.squared(points), heads, self.links)
        if not _upside_down(points, heads):
            return points
        tries = (faced(shape, heads, self.links) for shape in self.reshaped(points, heads, springs))
        return next((shape for shape in tries if not _upside_down(shape, heads)), points)

    def reshaped(self, points: Points, heads: Array, springs: _Springs) -> Iterator[Points]:
        """Layouts as readable as this one that may have the reservoirs in order; the best first."""
        turned = [points * turn for turn in np.exp(1j * np.radians(np.arange(0, 360, 15)))]
        yield from turned
        if self.size > _MEDIUM:
            return
        starts = [*turned[::3], *(self.scatter() for _ in range(16))]
        bent = sorted((springs.relax(start, heads=heads) for start in starts), key=springs.strain)
        eased = (self.eased(start, springs, heads) for start in turned[::3] if self.size <= _SMALL)
        most, flaws = springs.strain(points) + _STRAIN, self.flaws(points)
        for shape in chain(bent, eased):
            if springs.strain(shape) <= most and self.flaws(shape) <= flaws:
                yield shape

    def around(self, given: Points, heads: Array) -> Points:
        """A layout that keeps the points that are not NaN."""
        known = np.isfinite(given)
        if known.sum() <= 2:
            return _fit(self.alone(heads), given)
        springs = self.springs(4)
        tries = (springs.relax(np.where(known, given, p), ~known) for p in self.guesses(given))
        return min(tries, key=self.flaws) if self.size <= _SMALL else next(tries)

    def guesses(self, given: Points) -> Iterator[Points]:
        """Places for the missing nodes: between their neighbours first, then other tries."""
        free, laplacian = np.isnan(given), csgraph.laplacian(self.links).tocsr()
        between = np.nan_to_num(given)
        between[free] = sparse.linalg.spsolve(laplacian[free][:, free], -laplacian[free] @ between)
        yield between + 0.02 * self.scatter()
        shape = self.alone(np.full(self.size, np.nan))
        yield from (_fit(shape, given), _fit(shape.conj(), given))
        yield from (between + self.scatter() for _ in range(6))

    def springs(self, reach: int) -> _Springs:
        """Springs to the pivots within `reach` links, and to all nodes within two."""
        pivot, node = np.nonzero((self.hops > 2) & (self.hops <= reach))
        far = self.hops[pivot, node]
        stands_for = np.bincount(self.hops.argmin(axis=0))[pivot]
        joined = self.links.sign()
        near = sparse.triu((joined @ joined).sign() + 2 * joined, 1).tocoo()
        near = (near + near.T).tocoo()
        length = np.where(near.data >= 2, 1.0, 2.0)
        return _Springs(
            np.concatenate([near.row, node]),
            np.concatenate([near.col, np.array(self.pivots)[pivot]]),
            np.concatenate([length, far]),
            np.concatenate([length**-2, np.minimum(stands_for, far) * far**-2]),
        )

    def scatter(self) -> Points:
        return self.random.normal(size=(self.size, 2)) @ np.array([1, 1j])

    def projection(self) -> Points:
        """Classical scaling from the pivots (Brandes and Pich, 2006)."""
        squares = self.hops**2 - (self.hops**2).mean(axis=0)
        squares -= squares.mean(axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(squares @ squares.T)
        axes = vectors[:, -2:] * np.copysign(1, self.random.random(len(values)) @ vectors[:, -2:])
        points = (squares.T @ axes / np.maximum(values[-2:], 1e-9) ** 0.25) @ np.array([1j, 1])
        spread = np.abs(points - points[self.pivots, None])
        return points * self.hops.sum() / spread.sum()

    def gaps(self, points: Points) -> Points:
        """From the nearest point of each link (columns) to each node (rows) that is not its own."""
        gaps = from_lines(points, points[self.start], points[self.end])
        links = np.arange(len(self.start))
        gaps[self.start, links] = gaps[self.end, links] = 1e6
        return gaps

    def flaws(self, points: Points) -> tuple[int, int] | tuple[()]:
        """How many crossings there are, and how many nodes seem to lie on links; or nothing."""
        along = points[self.end] - points[self.start]
        side = np.sign(((points[:, None] - points[self.start]) * along.conj()).imag.round(9))
        straddles = side[self.start] * side[self.end] < 0
        counts = int((straddles & straddles.T).sum()), int((abs(self.gaps(points)) < _CLEAR).sum())
        return counts if any(counts) else ()

    def untangle(self, points: Points, springs: _Springs) -> Points:
        """The best of several starts; failing those, a plane drawing eased without crossing."""
        tries = [points, *(springs.relax(self.scatter()) for _ in range(6))]
        points = min(tries, key=self.flaws)
        if not (flaws := self.flaws(points)):
            return points
        import networkx as nx

        planar, embedding = nx.check_planarity(nx.from_scipy_sparse_array(self.links))
        if planar and flaws[0]:
            grid = nx.combinatorial_embedding_to_pos(embedding)
            points = np.array([complex(*grid[i]) for i in range(self.size)]) / self.size**0.5
        return self.eased(points, springs)

    def eased(self, points: Points, springs: _Springs, heads: Array | None = None) -> Points:
        """Relaxed with no node passing through a link. `heads` draws the reservoirs into order."""
        for _ in range(400):
            gaps = self.gaps(points)
            gap = np.abs(gaps) + 1e-12
            push = gaps / gap * np.maximum(0.6 - gap, 0) ** 2 / (gap + 0.05)
            move, room = springs.pull(points) + push.sum(axis=1), gap.min(axis=1)
            if heads is not None:
                move += 3 * (_stepped(points, heads) - points)
            for ends in (self.start, self.end):
                np.subtract.at(move, ends, push.sum(axis=0) / 2)
                np.minimum.at(room, ends, gap.min(axis=0))
            # A node and a link that each move less than half the gap between them cannot cross.
            points = points + move * np.minimum(0.3, 0.45 * room / (np.abs(move) + 1e-12))
        return points

    def squared(self, points: Points) -> Points:
        """Turned to lie along the page; and made level and upright, if most links nearly are."""
        points = points - points.mean()
        longest = (points**2).mean()
        if abs(longest) < 0.05 * points.var():  # round, so any node may mark the level
            longest = points[np.argmax(np.abs(points) > 0.3)] ** 2
        points = points * np.exp(-0.5j * np.angle(longest))
        angles = np.angle(points[self.end] - points[self.start])
        if self.size > _SMALL:
            grain = np.exp(4j * angles).mean()
            return points * np.exp(-0.25j * np.angle(grain)) if abs(grain) > 0.5 else points
        turns = np.append(0.0, (angles + np.pi / 4) % (np.pi / 2) - np.pi / 4)
        square = np.abs(np.angle(np.exp(4j * (angles - turns[:, None])))) / 4 < _SQUARE
        best = int(np.argmax(square.sum(axis=1) - np.abs(turns)))
        if square[best].mean() > 0.5:
            points = points * np.exp(-1j * turns[best])
        along = points[self.end] - points[self.start]
        slope = np.arctan2(np.abs(along.imag), np.abs(along.real))
        for tolerance in (2.8 * _SQUARE, _SQUARE):
            level, upright = slope < tolerance, slope > np.pi / 2 - tolerance
            tidy = as_points(self.shared(points.real, upright), self.shared(points.imag, level))
            moved = np.abs(tidy - points).max()
            gridded = len(along) >= self.size and (level | upright).all()
            if gridded and moved < 0.45 and not self.flaws(tidy):
                return tidy
        return tidy if moved < 0.3 and not self.flaws(tidy) else points

    def shared(self, values: Array, joined: Mask) -> Array:
        """Each value replaced by the mean over the nodes that the `joined` links connect."""
        pairs = self.start[joined], self.end[joined]
        graph = sparse.csr_matrix((np.ones(joined.sum()), pairs), self.links.shape)
        _, group = csgraph.connected_components(graph, directed=False)
        return (np.bincount(group, values) / np.bincount(group))[group]


def _upside_down(points: Points, heads: Array) -> bool:
    """Whether some reservoir can be seen to be above a higher one."""
    above = points.imag[:, None] > points.imag + 0.4 * _STEP_DOWN
    return bool((above & (heads[:, None] < heads)).any())


def _stepped(points: Points, heads: Array) -> Points:
    """The reservoirs moved up or down, by the least that leaves each a step above the next."""
    from scipy.optimize import isotonic_regression

    stores = np.flatnonzero(~np.isnan(heads))
    stores = stores[np.lexsort((points.imag[stores], heads[stores]))]
    steps = _STEP_DOWN * np.unique(heads[stores], return_inverse=True)[1]
    points = points.copy()
    points.imag[stores] = isotonic_regression(points.imag[stores] - steps).x + steps
    return points


def _fit(shape: Points, given: Points) -> Points:
    """`shape` moved, turned and scaled to come closest to the points that are given."""
    known = np.isfinite(given)
    source, target = shape[known] - shape[known].mean(), given[known] - given[known].mean()
    match = np.vdot(source, target)
    factor = match / np.vdot(source, source) if abs(match) > 1e-9 else 1.0
    return given[known].mean() + (shape - shape[known].mean()) * factor
