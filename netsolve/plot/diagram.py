"""The network diagram."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from netsolve.arrays import Array
from netsolve.errors import InputError
from netsolve.network import Network
from netsolve.plot import colouring, demands, style
from netsolve.plot.captions import Captions
from netsolve.plot.colouring import Values
from netsolve.plot.key import Key
from netsolve.plot.labels import Labeller, on_page
from netsolve.plot.lettering import title_of
from netsolve.plot.loops import LOOP_ENTRY, draw_loops
from netsolve.plot.marks import Arrows, Symbols
from netsolve.plot.plan import Plan, as_pairs
from netsolve.plot.scene import Placed, Scene
from netsolve.plot.shading import Shading
from netsolve.plot.symbols import SYMBOLS, Symbol
from netsolve.solution import Solution

_SIDE = 0.2
"""Inches at each side of a new figure."""
_DASHES = (0, (3, 2))


def network(
    subject: Solution | Network,
    ax: Axes | None = None,
    *,
    colour: str | Sequence[str] | None = "auto",
    color: str | Sequence[str] | None = "auto",
    labels: bool | Iterable[str] | None = None,
    loops: bool = False,
    node_values: Mapping[str, float] | None = None,
    link_values: Mapping[str, float] | None = None,
    caption: str = "",
    title: str | None = None,
    units: str | None = None,
) -> Axes:
    """Draw a solution, an unsolved network, or the result of `fire_flow` or `outages`.

    `colour` (or `color`) is "flow", "velocity" or "headloss" for the links, "pressure" or "head"
    for the nodes, a pair of those, or None. `node_values` and `link_values` colour by your own
    numbers, by id, under a `caption`. `labels` is True for all that fit, False, or the ids to
    label; by default a large network labels only what is notable. `loops` marks the Hardy Cross
    loops with their sense. `units` is "si" or "us", in place of the network's own.
    """
    if not isinstance(subject, Solution | Network):
        raise InputError(f"expected a Solution or a Network to draw, not {subject!r:.60}")
    scene = Scene.of(subject, units)
    colour = color if colour == "auto" else colour
    chosen = colouring.own(scene, node_values, link_values, caption)
    if colour != "auto":
        chosen = chosen.over(colouring.results(scene, colour))
    coloured = chosen
    if colour == "auto" and chosen == Values():
        coloured = colouring.results(scene, scene.usual_quantities())
    written = chosen.known().over(
        colouring.results(scene, ["flow", "head"] if scene.solution else [])
    )
    title = title_of(scene.network) if title is None else title
    return _Diagram(scene, coloured.known(), written.known()).draw(ax, title, labels, loops)


@dataclass(frozen=True)
class _Detail:
    """How much a diagram can hold, from the room that each link has on the page."""

    room: float
    """The side, in points, of the square of page that there is for each element."""

    @classmethod
    def of(cls, plan: Plan, width: float, height: float) -> _Detail:
        return cls(72 * (width * height / max(len(plan.links), len(plan.nodes))) ** 0.5)

    @property
    def full(self) -> bool:
        """Whether everything is labelled."""
        return self.room >= 72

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

    def _by_room(self, *values: float) -> float:
        return float(np.interp(np.log(self.room), np.log([4, 12, 50, 110]), values))


@dataclass(frozen=True)
class _Diagram:
    scene: Scene
    coloured: Values
    written: Values

    def draw(self, ax: Axes | None, title: str, labels: Any, loops: bool) -> Axes:
        scene = self.scene
        width, height = (
            _page_size(scene.plan) if ax is None else ax.bbox.size / style.figure_of(ax).dpi
        )
        detail = _Detail.of(scene.plan, width, height)
        captions = Captions(scene, self.written, self.coloured, detail.size)
        wanted = list(captions.choose(labels, None if detail.full else int(width * height / 2.5)))
        taps = demands.arrows(scene, len(scene.plan.nodes) if detail.room > 45 else 6)
        if detail.full and (labels is None or labels is True):
            wanted[:0] = [
                demands.label(scene, *tap, detail.size, captions.type_size - 0.5)
                for tap in taps.items()
            ]
        notes = [captions.note() if wanted else "", "Heads are relative." if scene.relative else ""]
        bars = [shading for shading in (self.coloured.links, self.coloured.nodes) if shading]
        key = Key(
            title,
            " ".join(filter(None, notes)),
            bars,
            self._entries(taps.values(), detail) + [LOOP_ENTRY] * loops,
        )

        ax = _framed(ax, key, width, height)
        _fit(ax, scene.plan, 46 if detail.full else 22)
        labeller = Labeller(ax)
        labeller.avoid_lines(*scene.plan.segments)
        self._draw_links(ax, detail, labeller)
        self._draw_nodes(ax, detail, labeller, list(taps.values()))
        if loops:
            draw_loops(ax, scene, labeller)
        for label in wanted:
            labeller.add(label)
        key.draw(ax)
        labeller.arrange()
        return ax

    def _draw_links(self, ax: Axes, detail: _Detail, labeller: Labeller) -> None:
        scene, plan = self.scene, self.scene.plan
        plain = "#8794a1" if self.coloured.nodes and not self.coloured.links else "#566c82"
        colours = _paint(self.coloured.links, len(plan.links), plain)
        colours[scene.closed] = to_rgba(style.MUTED)
        colours[scene.cut_off_links] = to_rgba(style.GREY)
        widths = detail.widths(np.where(scene.closed, 0.05, scene.weights))
        track, first = as_pairs(plan.track), plan.first.tolist()
        lightest_first = np.argsort(scene.weights, kind="stable")
        # Where junctions crowd, they cover the small pipes and the mains cover them.
        mains = (scene.weights > 0.3) & (detail.room < 15)
        for chosen, look in (
            (scene.closed, {"gid": "closed links", "zorder": 2, "linestyle": _DASHES}),
            (~scene.closed & ~mains, {"gid": "links", "zorder": 2, "capstyle": "round"}),
            (~scene.closed & mains, {"gid": "mains", "zorder": 2.7, "capstyle": "round"}),
        ):
            if (links := lightest_first[chosen[lightest_first]]).size:
                lines = LineCollection([track[first[i] : first[i + 1]] for i in links.tolist()])
                lines.set(color=colours[links], linewidth=widths[links], joinstyle="round", **look)
                ax.add_collection(lines, autolim=False).set_in_layout(False)

        placed = [*scene.link_symbols.values(), *scene.node_symbols.values()]
        symbols = Symbols(ax, placed, detail.size, gid="symbols", zorder=6)
        labeller.avoid(symbols.discs)
        sizes = 2.4 * detail.size + 1.1 * widths + 1.0
        spacing = 0 if detail.full else 22
        darker = colours * [0.7, 0.7, 0.7, 1]
        labeller.avoid(Arrows(ax, scene, darker, sizes, spacing, symbols).discs)

    def _draw_nodes(
        self, ax: Axes, detail: _Detail, labeller: Labeller, taps: list[Placed]
    ) -> None:
        scene, plan, shading = self.scene, self.scene.plan, self.coloured.nodes
        roomy = detail.room > 25
        colours = _paint(shading, len(plan.nodes), "white" if roomy else style.GREY)
        colours[scene.cut_off_nodes] = to_rgba(style.GREY)
        shown = ~np.isin(np.arange(len(plan.nodes)), list(scene.node_symbols))
        if not roomy and shading is None:
            shown &= scene.cut_off_nodes
        dot = detail.dot * (1 if shading else 0.8) * (1 if roomy or self.coloured.links else 1.5)
        rims = np.where(scene.cut_off_nodes[shown, None], to_rgba(style.GREY), to_rgba(style.INK))
        dots = ax.scatter(*as_pairs(plan.points[shown]).T, dot**2, gid="nodes", in_layout=False)
        dots.set(facecolor=colours[shown], edgecolor=rims, linewidth=0.09 * dot * roomy)
        dots.set_zorder(4 if roomy else 2.5)
        if roomy:
            labeller.avoid(lambda: (on_page(ax, plan.points), dot / 2))

        labeller.avoid(Symbols(ax, taps, detail.size, gid="demands", zorder=3.5).discs)
        nodes, links = scene.warned
        points = np.concatenate([plan.along(np.array(links, int))[0], plan.points[nodes]])
        rings = [Placed(SYMBOLS["warning"], point) for point in points]
        size = detail.size * (1.35 if links else 1)
        labeller.avoid(
            Symbols(ax, rings, size, 0 if detail.full else 8, gid="warnings", zorder=7).discs
        )

    def _entries(
        self, taps: Iterable[Placed], detail: _Detail
    ) -> list[tuple[Symbol | Artist, str]]:
        scene = self.scene
        placed = (*scene.node_symbols.values(), *scene.link_symbols.values(), *taps)
        used = {mark.symbol for mark in placed}
        known = (*SYMBOLS.values(), demands.DEMAND, demands.INFLOW)
        entries: list[tuple[Symbol | Artist, str]] = [(s, s.name) for s in known if s in used]
        if detail.room <= 45 and np.count_nonzero(scene.demand) > 6:
            entries = [
                (s, "Largest demands" if s is demands.DEMAND else name) for s, name in entries
            ]
        if scene.closed.any():
            entries.append((Line2D([], [], color=style.MUTED, ls=_DASHES, lw=1.2), "Closed"))
        if scene.cut_off_nodes.any():
            entries.append((Line2D([], [], color=style.GREY, marker="o", ms=5), "Cut off"))
        if any(scene.warned):
            entries.append((SYMBOLS["warning"], "Warning"))
        return entries


def _paint(shading: Shading | None, count: int, plain: str) -> Array:
    return shading.paint(plain) if shading else np.tile(to_rgba(plain), (count, 1))


def _page_size(plan: Plan) -> tuple[float, float]:
    """The inches of a new figure's map, in the proportions of the network."""
    span, count = plan.corners[1] - plan.corners[0], max(len(plan.links), len(plan.nodes))
    side = float(np.interp(count, [3, 10, 30, 60], [4.6, 6.2, 8.2, 9.0]))
    ratio = np.sqrt(np.clip(span.real / span.imag if span.imag else np.inf, 0.5, 5.0))
    width = float(np.clip(side * ratio, 6.5, 11.0))
    height = (width - 1.3) * span.imag / span.real + 1.3 if span.real else side
    return width, float(np.clip(height, 1.9, min(side * 1.15, 9.5)))


def _framed(ax: Axes | None, key: Key, width: float, height: float) -> Axes:
    """Bare axes, with room above and below for the key."""
    above, below = key.margins(width)
    if ax is None:
        across, up = width + 2 * _SIDE, height + above + below
        box = (_SIDE / across, below / up, width / across, height / up)
        ax = style.new_figure(across, up, "none").add_axes(box, axes_class=style.Picture)
    elif style.figure_of(ax).get_layout_engine() is None:
        left, bottom, across, up = ax.get_position(original=True).bounds
        taken = up * min(max(below - 0.3, 0) / height, 0.5)
        ax.set_position((left, bottom + taken, across, up - taken))
        ax.set_in_layout(True)
    ax.set_axis_off()
    return ax


def _fit(ax: Axes, plan: Plan, margin: float) -> None:
    """Show the whole plan at true aspect, with a margin in points for the labels."""
    low, high = as_pairs(np.array(plan.corners))
    page = ax.bbox.size * 72 / style.figure_of(ax).dpi
    per_point = ((high - low) / np.maximum(page - 2 * margin, page / 2)).max() or 1.0
    ax.update_datalim([low - margin * per_point, high + margin * per_point])
    ax.margins(0)
    tied = all(
        len(g.get_siblings(ax)) > 1 for g in (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    )
    ax.set_aspect("equal", adjustable="box" if tied else "datalim")
    ax.autoscale_view()
    ax.apply_aspect()
