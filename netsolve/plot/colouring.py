"""Which values a diagram shows as colours, and which in its labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netsolve.errors import InputError, suggestion
from netsolve.plot.scene import LINK_QUANTITIES, NODE_QUANTITIES, Scene
from netsolve.plot.shading import COOL, WARM, Shading


@dataclass(frozen=True)
class Values:
    """Something for the nodes and something for the links."""

    nodes: Shading | None = None
    links: Shading | None = None

    def over(self, other: Values) -> Values:
        return Values(self.nodes or other.nodes, self.links or other.links)

    def known(self) -> Values:
        """Without what has no value anywhere, such as velocity in pipes with no bore."""
        return Values(*(s if s and s.known.size else None for s in (self.nodes, self.links)))


def results(scene: Scene, quantities: str | Sequence[str] | None) -> Values:
    """The named results of a solution."""
    values, choices = Values(), (*LINK_QUANTITIES, *NODE_QUANTITIES)
    for given in quantities.split(",") if isinstance(quantities, str) else quantities or ():
        name = str(given).lower().translate(str.maketrans("", "", " _-"))
        if name == "none":
            continue
        if name not in choices:
            raise InputError(
                f'"{given}" is not something to colour by: choose {", ".join(choices)} or none.'
                + suggestion(name, choices)
            )
        if scene.solution is None:
            raise InputError(f"a network has no {name} until it is solved: draw ns.solve(network)")
        side = "nodes" if name in NODE_QUANTITIES else "links"
        if getattr(values, side):
            raise InputError(f"the {side} can be coloured by only one thing at a time")
        values = replace(values, **{side: scene.shading(name)})
    return values


def own(
    scene: Scene, nodes: Mapping[str, float] | None, links: Mapping[str, float] | None, caption: str
) -> Values:
    """The user's numbers, by id."""
    plan = scene.plan
    return Values(
        None
        if nodes is None
        else Shading(caption, "", _spread(nodes, plan.node_index, "node"), WARM),
        None
        if links is None
        else Shading(caption, "", _spread(links, plan.link_index, "link"), COOL),
    )


def _spread(values: Mapping[str, float], index: Mapping[str, int], what: str) -> np.ndarray:
    array = np.full(len(index), np.nan)
    for name, value in values.items():
        if str(name) not in index:
            raise InputError(f'"{name}" is not a {what}.{suggestion(str(name), index)}')
        try:
            array[index[str(name)]] = value
        except (TypeError, ValueError):
            raise InputError(f'the value of {what} "{name}" is not a number') from None
    return array
