"""A network's graph as checked tables, or everything that is wrong with it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netsolve.arrays import Indices
from netsolve.controls import control_faults
from netsolve.elements import KINDS, LINK_KINDS, NODE_KINDS
from netsolve.elements.table import Table, tabulate
from netsolve.errors import Fault, suggestion
from netsolve.fields import LARGEST, Row, describe
from netsolve.network import LinkRows, Network, node_kind, unknown_kind

_SUGGESTIONS = 50
"""Searching a city's ids for a likely one is slow, and only this many faults are shown."""


@dataclass(frozen=True)
class Elements:
    """Nodes and links, numbered kind by kind. `tables` has only the kinds that occur."""

    tables: dict[str, Table]
    nodes: list[str]
    links: list[str]
    node_index: dict[str, int]
    start: Indices
    end: Indices

    @cached_property
    def link_index(self) -> dict[str, int]:
        return dict(zip(self.links, range(len(self.links))))


def validate(network: Network) -> Elements:
    """The network's elements, or an InputError with every fault and its place."""
    elements, faults = examine(network)
    if faults:
        raise network._placed(faults)
    return elements


def examine(network: Network) -> tuple[Elements, list[Fault]]:
    """The elements, which are fit for use only if there are no faults."""
    faults: list[Fault] = []
    links = network._find_links()
    rows = network.graph._node
    node_kinds = [row.get("kind") or node_kind(row) for row in rows.values()]
    link_rows = {name: link[2] for name, link in links.items()}
    link_kinds = [row.get("kind", "pipe") for row in link_rows.values()]
    node_keys, tables = _tables(network, rows, node_kinds, NODE_KINDS, faults)
    link_keys, link_tables = _tables(network, link_rows, link_kinds, LINK_KINDS, faults)
    nodes = [name for table in tables.values() for name in table.ids]
    names = [name for table in link_tables.values() for name in table.ids]
    tables |= link_tables

    index = dict(zip(node_keys, range(len(nodes))))
    ends = list(map(links.__getitem__, link_keys))
    start = np.fromiter([index.get(link[0], -1) for link in ends], np.intp, len(ends))
    end = np.fromiter([index.get(link[1], -1) for link in ends], np.intp, len(ends))
    for count, i in enumerate(np.flatnonzero((start < 0) | (end < 0) | (start == end))):
        faults += _end_faults(names[i], ends[i], rows, nodes if count < _SUGGESTIONS else [])
    if None in node_kinds:
        bare = (n for n, row in rows.items() if not row and not network.graph.degree(n))
        faults += [unknown_kind("node", str(name), NODE_KINDS) for name in bare]
    if nodes != node_keys or names != link_keys:
        index = dict(zip(nodes, range(len(nodes))))
        twice = [name for ids in (nodes, names) for name, n in Counter(ids).items() if n > 1]
        faults += [
            Fault(f'two elements have the id "{name}" when written as text') for name in twice
        ]
    if not links:
        faults.append(Fault("the network has no links"))

    elements = Elements(tables, nodes, names, index, start, end)
    if not faults:
        faults += _outlet_faults(elements)
    faults += _pattern_faults(network, tables)
    faults += _option_faults(network)
    for number, control in enumerate(network.controls, 1):
        faults += control_faults(control, number, rows, link_rows)
    for rule in network.rules:
        faults += rule.faults(rows, LinkRows(network))
    return elements, faults


def _tables(
    network: Network,
    rows: Mapping[Any, Row],
    kind_of: list[Any],
    kinds: Mapping[str, Any],
    faults: list[Fault],
) -> tuple[list[Any], dict[str, Table]]:
    """The graph's keys in table order, and a table for each kind."""
    groups: dict[Any, list[Any]] = defaultdict(list)
    for name, kind in zip(rows, kind_of):
        groups[kind].append(name)
    for kind, names in groups.items():
        if kind is not None and kind not in kinds:
            faults += [unknown_kind(kind, str(name), kinds) for name in names]
    keys, tables = [], {}
    for kind in filter(groups.__contains__, kinds):
        members = groups[kind]
        ids = members if set(map(type, members)) == {str} else list(map(str, members))
        values = list(map(rows.__getitem__, members))
        tables[kind], unfit = tabulate(kind, KINDS[kind].fields, ids, values, network._si)
        faults += unfit + breaches(kind, tables[kind], {fault.subject for fault in unfit})
        keys += members
    return keys, tables


def breaches(kind: str, table: Table, blamed: Any = ()) -> list[Fault]:
    """The rules that a table's rows break, except rows that are already `blamed`."""
    with np.errstate(all="ignore"):
        return [
            Fault(f"{describe(subject)} {words}", subject, key)
            for rows, key, words in KINDS[kind].breaches(table)
            for subject in ((kind, table.ids[i]) for i in np.flatnonzero(rows))
            if subject not in blamed
        ]


def _end_faults(name: str, link: Any, rows: Mapping[Any, Row], nodes: list[str]) -> Iterator[Fault]:
    start, end, row = link
    subject = (str(row.get("kind", "pipe")), name)
    if start == end:
        yield Fault(f'{describe(subject)} runs from "{start}" to itself', subject, "to")
        return
    for node, verb, key in ((start, "starts", "from"), (end, "ends", "to")):
        if not rows[node]:
            message = f'{describe(subject)} {verb} at "{node}", which is not a node.'
            yield Fault(message + suggestion(str(node), nodes), subject, key)


def _outlet_faults(elements: Elements) -> Iterator[Fault]:
    if "outlet" not in elements.tables:
        return
    tables = [(LINK_KINDS[k], table) for k, table in elements.tables.items() if k in LINK_KINDS]
    with np.errstate(all="ignore"):
        area = np.concatenate([kind.areas(table)[0] for kind, table in tables])
    for name in elements.tables["outlet"].ids:
        node = elements.node_index[name]
        joined = np.flatnonzero((elements.start == node) | (elements.end == node))
        if len(joined) != 1:
            cause = f"must be the end of exactly one link, not {len(joined)}"
        elif np.isnan(area[joined[0]]):
            cause = f'needs a jet of known size, and "{elements.links[joined[0]]}" has no diameter'
        else:
            continue
        yield Fault(f'outlet "{name}" {cause}', ("outlet", name))


def _pattern_faults(network: Network, tables: Mapping[str, Table]) -> Iterator[Fault]:
    known = {None, *network.patterns}
    uses = [(("options", ""), key, getattr(network.options, key)) for key in _PATTERN_OPTIONS]
    for kind, table in tables.items():
        for key in filter(table.has, ("pattern", "price_pattern")):
            if not known.issuperset(table[key]):
                uses += [((kind, name), key, used) for name, used in zip(table.ids, table[key])]
        if table.has("demands"):
            for name, demands in zip(table.ids, table["demands"]):
                uses += [((kind, name), "demands", d.get("pattern")) for d in demands or ()]
    for count, (subject, key, used) in enumerate(use for use in uses if use[2] not in known):
        hint = suggestion(used, network.patterns) if count < _SUGGESTIONS else ""
        message = f'{describe(subject)} uses "{used}", which is not a pattern.{hint}'
        yield Fault(message, subject, key)
    for name, multipliers in network.patterns.items():
        try:
            values = np.array(multipliers, float)
        except (TypeError, ValueError, OverflowError):
            values = np.empty(0)
        if values.ndim != 1 or not values.size or not (np.abs(values) <= LARGEST).all():
            yield Fault(f'pattern "{name}" needs one or more finite numbers', ("pattern", name))
        elif values.min() < 0 and "pump" in tables and name in tables["pump"]["pattern"]:
            message = f'pattern "{name}" sets a pump\'s speed, so it cannot go below 0'
            yield Fault(message, ("pattern", name))


_PATTERN_OPTIONS = ("demand_pattern", "price_pattern")


def _option_faults(network: Network) -> Iterator[Fault]:
    options = network.options
    required = options.required_pressure
    if options.demand_model == "pressure-driven" and (
        required is None or required <= options.minimum_pressure
    ):
        message = "options: pressure-driven demand needs a required_pressure above minimum_pressure"
        yield Fault(message, ("options", ""), "required_pressure")
