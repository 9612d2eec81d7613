"""A network as it was when it was solved. The user may have edited it since."""

from __future__ import annotations

from typing import Any

from netsolve.elements import LINK_KINDS
from netsolve.network.graph_store import GraphStore, Link
from netsolve.network.network import Network, store_of, with_store
from netsolve.solvers.problem.case import Case


def network_as_solved(network: Network, case: Case) -> Network:
    """A network of the case's inputs, to be read, with the user's own attributes from `network`."""
    elements, store = case.elements, store_of(network)
    live_nodes, live_links = store.node_rows(), store.link_rows()
    nodes: dict[str, dict[str, Any]] = {}
    rows: list[dict[str, Any]] = []
    for kind, table in elements.tables.items():
        is_link = kind in LINK_KINDS
        for name, fields in table.rows().items():
            live = (live_links if is_link else live_nodes).get(name, {})
            own = {key: value for key, value in live.items() if key not in table.fields}
            row = own | fields | {"kind": kind}
            if is_link:
                rows.append(row)
            else:
                nodes[name] = row
    starts, ends = ([elements.nodes[i] for i in side] for side in (elements.start, elements.end))
    links: dict[str, Link] = dict(zip(elements.links, zip(starts, ends, rows)))
    return with_store(case.settings, GraphStore(nodes, links))
