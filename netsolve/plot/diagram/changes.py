"""What a change did: one solution set against another, as values for the diagram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.base.arrays import Array, Mask
from netsolve.base.errors import InputError
from netsolve.base.units import clock_face
from netsolve.network.network import Network, origin_of, store_of
from netsolve.plot.diagram import colouring
from netsolve.plot.diagram.colouring import Shadings
from netsolve.plot.drawing.lettering import amount
from netsolve.plot.drawing.plan import Plan
from netsolve.plot.drawing.scene import Band, Scene, as_solved
from netsolve.plot.drawing.shading import DIVERGING, Shading
from netsolve.results.solution import Solution, results_of, time_of
from netsolve.results.summary import in_units

_NOISE = 1e-5
"""A change below this share of the largest value is put down to the solver's tolerance."""
_TRICKLE = 1e-3
"""A flow below this share of the largest is too small for its direction to matter."""
_BANDS = {"Flow reversed": "#ffd93b", "Added": "#8fe0a8", "Removed": "#f7b3d2"}


def changes(
    after: Solution, before: Solution, colour: str | Sequence[str] | None, units: Any
) -> tuple[Scene, Shadings, str]:
    """The gain or loss in each element, on a plan of all that either has; and a note."""
    if not isinstance(before, Solution):
        raise InputError(
            f"against must be a Solution, such as ns.solve returns, not {before!r:.60}"
        )
    if not after.head.keys() & before.head.keys():
        raise InputError("the two networks have no node's id in common, so nothing can be compared")
    network, earlier = as_solved(after), as_solved(before)
    both, moved = _united(network, earlier)
    now = Scene(Plan.of(both), in_units(results_of(after).scale, units), network, after)
    # A link that has moved is in the plan twice, and was then where its second copy is.
    names = [moved.get(name, "" if name in moved.values() else name) for name in now.plan.links]
    then = replace(now, plan=replace(now.plan, links=names), solution=before)

    usual = ["flow", "head" if now.relative or then.relative else "pressure"]
    new, old = (colouring.results(s, usual if colour == "auto" else colour) for s in (now, then))
    added, removed = then.order[1] < 0, now.order[1] < 0
    values = Shadings(_gain(new.nodes, old.nodes), _gain(new.links, old.links, now, then))
    turned = _reversed(now, then, earlier)
    bands = tuple(map(Band, _BANDS, _BANDS.values(), (turned, added, removed)))
    scene = replace(
        now, bands=bands, remarks=(_node_remarks(now, then), _link_remarks(now, then, turned))
    )

    changed = any(shading.known.any() for shading in values.bars()) or any(scene.remarks)
    source = origin_of(earlier).path
    other = source.name if source and source != origin_of(network).path else "the other solution"
    if (time := time_of(before)) is not None:
        other += f" at {clock_face(time)} h"
    verdict = "blue is a gain, and red a loss" if changed else "none"
    sizes = " Flows are compared in size, whichever way they run." * bool(turned.any())
    return scene, values, f"The change from {other}: {verdict}.{sizes}"


def _united(network: Network, earlier: Network) -> tuple[Network, dict[str, str]]:
    """The network with all that it has lost; and the ids given to old places of moved links."""
    nodes = {
        str(n): row for graph in (earlier.graph, network.graph) for n, row in graph.nodes.items()
    }
    links, moved = _links(network), {}
    for name, (start, end, row) in _links(earlier).items():
        if name not in links:
            links[name] = start, end, row
        elif {start, end} != set(links[name][:2]):
            moved[f"{name}, before"], links[f"{name}, before"] = name, (start, end, row)
    both = Network()
    both.crs = network.crs
    ordered = {name: nodes[name] for name in (*map(str, network.graph), *nodes)}
    store_of(both).insert(ordered.items(), ((name, *link) for name, link in links.items()))
    return both, moved


def _links(network: Network) -> dict[str, tuple[str, str, dict[str, Any]]]:
    return {str(n): (str(a), str(b), row) for n, (a, b, row) in store_of(network).links().items()}


def _gain(new: Shading | None, old: Shading | None, *scenes: Scene) -> Shading | None:
    """Given the scenes, a link that carries nothing in one of them counts there as zero."""
    if new is None or old is None:
        return None
    sides: list[Array] = [new.values, old.values]
    for i, scene in enumerate(scenes):
        sides[i] = np.where((scene.flow == 0) & ~np.isnan(sides[1 - i]), 0.0, sides[i])
    gain, largest = sides[0] - sides[1], np.abs(np.nan_to_num(sides)).max(initial=0)
    gain[np.abs(gain) <= _NOISE * largest] = 0.0
    return Shading(f"Change in {new.caption.lower()}", new.unit, gain, DIVERGING, quantity="change")


def _reversed(now: Scene, then: Scene, earlier: Network) -> Mask:
    """The links whose water runs the other way, whichever way round each was entered."""
    plan, starts = now.plan, {name: link[0] for name, link in _links(earlier).items()}
    same_way = [starts.get(name) == plan.nodes[a] for name, a in zip(then.plan.links, plan.start)]
    flows = np.array([now.flow, np.where(same_way, then.flow, -then.flow)])
    sizes = np.abs(flows)
    return (flows.prod(axis=0) < 0) & (sizes.max(axis=0) > _TRICKLE * sizes.max(initial=0))


def _node_remarks(now: Scene, then: Scene) -> dict[int, str]:
    marks = {
        "was cut off": then.cut_off_nodes & ~now.cut_off_nodes,
        "was supplied": now.cut_off_nodes & ~then.cut_off_nodes,
        "added": then.order[0] < 0,
        "removed": now.order[0] < 0,
    }
    return {i: words for words, nodes in marks.items() for i in np.flatnonzero(nodes).tolist()}


def _link_remarks(now: Scene, then: Scene, turned: Mask) -> dict[int, str]:
    """The causes first, since a large network has room to label only a few."""
    shut = np.flatnonzero(now.closed & ~then.closed).tolist()
    marks = {
        "opened": then.closed & ~now.closed,
        "added": then.order[1] < 0,
        "removed": now.order[1] < 0,
    }
    remarks = {i: f"was {amount(abs(then.flow[i]), 'flow', now.scale)}" for i in shut}
    remarks |= {i: words for words, links in marks.items() for i in np.flatnonzero(links).tolist()}
    busiest = sorted(np.flatnonzero(turned).tolist(), key=lambda i: -now.weights[i])
    return remarks | dict.fromkeys(busiest, "reversed")
