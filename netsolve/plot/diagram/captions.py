"""What a diagram's labels say, and which elements get one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from netsolve.base.arrays import Array
from netsolve.base.errors import InputError, suggestion
from netsolve.plot.diagram.colouring import Shadings
from netsolve.plot.diagram.notable import Element, notable
from netsolve.plot.drawing.labels import AROUND, Label
from netsolve.plot.drawing.lettering import amount, figures, shortened
from netsolve.plot.drawing.scene import Scene
from netsolve.plot.drawing.shading import DIVERGING, Shading
from netsolve.plot.drawing.style import DEEP, INK, MUTED, SMALL

_STATIONS = np.repeat([0.5, 0.4, 0.6, 0.3, 0.7], 2)
_MOST = 1500
_NO_PRESSURE = 1e-6
"""As a share of the greatest."""


@dataclass(frozen=True)
class Captions:
    scene: Scene
    values: Shadings
    coloured: Shadings = field(default_factory=Shadings)
    size: float = 1.0
    """Of the symbols, against their natural size."""

    def choose(self, labels: bool | Iterable[str] | None, most: int | None) -> Iterator[Label]:
        """The labels asked for, most wanted first. By default all, or else the `most` notable."""
        plan = self.scene.plan
        if labels is False:
            return
        if labels is not None and labels is not True:
            yield from self._named([labels] if isinstance(labels, str) else labels)
            return
        every = [Element(True, node) for node in range(len(plan.nodes))]
        every += [
            Element(False, i) for i in np.argsort(-self.scene.weights, kind="stable").tolist()
        ]
        if most is None:
            warned = [Element(False, link) for link in self.scene.warned[1]]
            yield from map(self.of, dict.fromkeys(warned + every))
            return
        sure, more = notable(self.scene, self.values, self.coloured)
        sparse = most < len(every) and not labels
        wanted = (sure + more)[:most] if sparse else list(dict.fromkeys(sure + more + every))
        for rank, element in enumerate(wanted[:_MOST]):
            led = sparse and not (element.is_node and element.number in self.scene.node_symbols)
            label = replace(self.of(element), optional=rank >= len(sure), led=led)
            # On a leader, it may stand in any direction that has room.
            yield _all_round(label) if led else label

    def of(self, element: Element) -> Label:
        return self.node(element.number) if element.is_node else self.link(element.number)

    def note(self) -> str:
        """What the numbers in the labels are."""
        nodes, links = self.values.nodes, self.values.links
        if self.values.urgent or any(s and s.quantity == "change" for s in (nodes, links)):
            return ""
        where = "at junctions" if nodes and nodes.quantity == "pressure" else "at nodes"
        shown = ((links, "in links"), (nodes, where))
        words = " and ".join(
            f"{_in_a_sentence(s.caption)} {where}" for s, where in shown if s and s.caption
        )
        return f"Labels give {words}." if words else ""

    def node(self, node: int) -> Label:
        scene, mark = self.scene, self.scene.node_symbols.get(node)
        gap = (mark.symbol.radius + 0.5 if mark else 5) * self.size + 1.5
        spokes = scene.plan.spokes(node)
        # The widest gap between the links is nearest to the node, and farthest from their labels.
        room = scene.plan.room(node, AROUND)
        sides = AROUND[np.argsort(-np.minimum(room, 1.5).round(1), kind="stable")]
        if mark:
            sides = np.append([-1j, 1j] if spokes.imag.sum() > 0.5 else [1j, -1j], sides)
        colour = MUTED if scene.cut_off_nodes[node] else INK
        point = scene.plan.points[node]
        return Label(self.node_words(node), point, sides, gap, colour, self.type_size, symbol=mark)

    def link(self, link: int) -> Label:
        scene, mark = self.scene, self.scene.link_symbols.get(link)
        anchors, headings = scene.plan.along(np.full(len(_STATIONS), link), _STATIONS)
        leftward = np.cos(np.angle(headings[0]) + 0.01) < 0
        sides = 1j * headings * np.resize([-1, 1] if leftward else [1, -1], len(headings))
        gap = (mark.symbol.radius if mark else 4.5 + 3.5 * scene.weights[link]) * self.size + 1.5
        colour = MUTED if scene.closed[link] or scene.cut_off_links[link] else DEEP
        label = Label(
            self.link_words(link), anchors, sides, gap, colour, self.type_size, symbol=mark
        )
        return _all_round(label) if mark else label

    def node_words(self, node: int) -> str:
        value = "cut off" if self.scene.cut_off_nodes[node] else self._node_value(node)
        remark = self.scene.remarks[0].get(node, "")
        return _lines(
            self.scene.plan.nodes[node], "" if remark.startswith("head ") else value, remark
        )

    def link_words(self, link: int) -> str:
        value = "closed" if self.scene.closed[link] else self._link_value(link)
        return _lines(self.scene.plan.links[link], value, self.scene.remarks[1].get(link))

    @property
    def type_size(self) -> float:
        return SMALL - 1 + 2 * (self.size - 0.5)

    def _named(self, names: Iterable[str]) -> Iterator[Label]:
        nodes, links = self.scene.plan.node_index, self.scene.plan.link_index
        for name in map(str, names):
            if name not in nodes and name not in links:
                hint = suggestion(name, [*nodes, *links])
                raise InputError(f'"{name}" is not a node or a link.{hint}')
            yield from [self.node(nodes[name])] if name in nodes else []
            yield from [self.link(links[name])] if name in links else []

    def _node_value(self, node: int) -> str:
        shading, scene = self.values.nodes, self.scene
        if shading is None:
            head = np.nan if scene.solution else self._given_heads[node]
            return "" if np.isnan(head) else amount(head, "length", scene.scale, 5)
        if shading.quantity == "head":
            return self._head(node)
        if shading.quantity == "pressure" and not scene.plan.junctions[node]:
            return f"head {self._head(node)}"
        return _value(shading, node)

    def _head(self, node: int) -> str:
        heads = self._heads
        if np.isnan(heads.values[node]):
            return ""
        return f"{heads.values[node]:z,.{self._head_decimals}f} {heads.unit}".replace("-", "−")

    def _link_value(self, link: int) -> str:
        if self.values.links or self.scene.solution:
            return _value(self.values.urgent, link) or _value(self.values.links, link)
        scale, bore = self.scene.scale, self._bores[link]
        return "" if np.isnan(bore) else f"⌀ {amount(bore, 'diameter', scale)}"

    @cached_property
    def _given_heads(self) -> Array:
        tanks = np.nan_to_num(self.scene.of_nodes("elevation")) + self.scene.of_nodes("level")
        return np.fmax(self.scene.of_nodes("head"), tanks)

    @cached_property
    def _bores(self) -> Array:
        return self.scene.of_links("diameter")

    @cached_property
    def _heads(self) -> Shading:
        return self.scene.shading("head")

    @cached_property
    def _head_decimals(self) -> int:
        """Enough to tell the heads apart, however high their datum."""
        spread = np.ptp(self._heads.known)
        return 1 if spread > 50 else 2 if spread > 0.5 or spread < 1e-5 else 4


def _all_round(label: Label) -> Label:
    sides = np.append(np.ravel(label.directions)[:2], AROUND)
    return replace(label, anchors=np.ravel(label.anchors)[:1], directions=sides)


def _value(shading: Shading | None, index: int) -> str:
    if shading is None or np.isnan(value := shading.values[index]):
        return ""
    if shading.quantity == "change" and value == 0:
        return "no change"
    if shading.quantity == "pressure" and abs(value) < _NO_PRESSURE * np.abs(shading.known).max():
        value = 0.0
    sign = "+" if shading.colours is DIVERGING and value > 0 else ""
    return f"{sign}{figures(value)} {shading.unit}".rstrip()


def _in_a_sentence(caption: str) -> str:
    """Only an ordinary first word loses its capital: "MPa" and "NPSH" keep theirs."""
    first, space, rest = caption.partition(" ")
    return (first.lower() if first.istitle() else first) + space + rest


def _lines(name: str, *more: str | None) -> str:
    return "\n".join([shortened(name), *filter(None, more)])
