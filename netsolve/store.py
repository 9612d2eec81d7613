"""Quick ways into and out of the networkx graph. All use of its private dictionaries is here."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx

from netsolve.errors import InputError
from netsolve.fields import Row

Link = tuple[Any, Any, dict[str, Any]]
"""A link's start node, end node and attributes."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """Building many small containers sets off the garbage collector, which finds nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def fill(graph: nx.MultiDiGraph, nodes: Mapping[Any, Row], links: Mapping[Any, Link]) -> None:
    """Fill networkx's dictionaries directly, five times faster than `add_edges_from`."""
    rows, after, before = graph._node, graph._succ, graph._pred
    for name, row in nodes.items():
        if name not in rows:
            after[name], before[name] = {}, {}
        rows[name] = row
    for name, (start, end, row) in links.items():
        if start not in rows or end not in rows:
            graph.add_nodes_from((start, end))
        parallel = after[start].get(end)
        if parallel is None:
            after[start][end] = before[end][start] = {name: row}
        else:
            parallel[name] = row
    nx._clear_cache(graph)


def nodes_in(graph: nx.MultiDiGraph) -> dict[Any, dict[str, Any]]:
    """Every node's attributes by id."""
    return graph._node


def links_in(graph: nx.MultiDiGraph, seen: dict[Any, Link]) -> dict[Any, Link]:
    """Every link by id: `seen` itself if the graph still matches it, and otherwise in its order."""
    after = graph._succ
    edges = sum(len(parallel) for ends in after.values() for parallel in ends.values())
    try:
        if edges == len(seen) and all(
            after[start][end][name] is row for name, (start, end, row) in seen.items()
        ):
            return seen
    except KeyError:
        pass
    found: dict[Any, Link] = {}
    for start, end, name, row in graph.edges(keys=True, data=True):
        if name in found:
            raise InputError(
                f"two edges have the key \"{name}\". An edge's key is its link's id, so give "
                f'the one from "{start}" to "{end}" a key of its own'
            )
        found[name] = (start, end, row)
    return {name: found[name] for name in seen if name in found} | found
