"""A network: the graph of its elements, and what holds for all of them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx

from netsolve.controls import Control, read_control
from netsolve.elements import KINDS, LINK_KINDS, NODE_KINDS
from netsolve.errors import Fault, InputError, suggestion
from netsolve.fields import Row, as_list, describe, read_row
from netsolve.fluid import Fluid, as_fluid
from netsolve.rules import Rule, read_rule
from netsolve.settings import Options, Times
from netsolve.store import Link, fill, links_in, nodes_in
from netsolve.units import SI_BASE, Scale, Units, as_units, to_si

End = str | None


class Network:
    """Nodes and links in a networkx graph, `graph`, which is their only store.

    An edge's key is the link's id. Attributes are plain SI values under the names that the
    network file uses. The `add_` methods take SI numbers, strings such as "250 gpm", or pint
    quantities, whatever the `report_units`. Other keywords are the `options`.
    """

    def __init__(
        self,
        title: str = "",
        *,
        fluid: Fluid | Mapping[str, Any] | None = None,
        report_units: Units | Mapping[str, str] | str | None = None,
        **options: Any,
    ) -> None:
        if "units" in options:
            raise InputError("bare numbers in Python are always SI. For reports, give report_units")
        options = {**options.pop("options", {}), **options}
        self.title = title
        self.fluid = as_fluid(fluid)
        self.units = as_units(report_units)
        self.options = Options()
        self.options.gravity = options.pop("gravity", None)
        self.options.emitter_exponent = options.pop("emitter_exponent", None)
        self.options.update(options, self._si)
        self.times = Times()
        self.patterns: dict[str, list[float]] = {}
        self.controls: list[Control] = []
        self.rules: list[Rule] = []
        self.require: dict[str, Any] = {}
        self.hardy_cross: dict[str, Any] = {}

        self._kept: dict[str, list[str]] = {}
        """What a file held that netsolve does not compute, to be written back."""
        self._notes: list[str] = []
        """What the reader had to assume, such as an encoding."""
        self._locate: Callable[[Fault], str | None] | None = None
        """Finds the place in the file that a fault concerns."""
        self._links: dict[Any, Link] = {}
        """Where each link was last seen in the graph, in the order added."""
        self._first_nodes: dict[Any, dict[str, Any]] = {}
        """With `_links`, what the graph starts from when it is first asked for."""

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The nodes and links. Reading and solving a file need no adjacency, so it is put off."""
        graph = nx.MultiDiGraph()
        fill(graph, self._first_nodes, self._links)
        return graph

    # Nodes

    def add_junction(self, id: str, **fields: Any) -> None:
        """Add a junction: `elevation`, `demand`, `pattern`, `emitter`."""
        self.add_node("junction", id, **fields)

    def add_reservoir(self, id: str, **fields: Any) -> None:
        """Add a fixed `head`, or a boundary at a known `pressure` and `elevation`."""
        self.add_node("reservoir", id, **fields)

    def add_tank(self, id: str, **fields: Any) -> None:
        """Add a tank: `elevation`, `level`, `min_level`, `max_level`, `diameter`."""
        self.add_node("tank", id, **fields)

    def add_outlet(self, id: str, **fields: Any) -> None:
        """Add a free discharge to the air at an `elevation`."""
        self.add_node("outlet", id, **fields)

    def add_node(self, kind: str, id: str, /, **fields: Any) -> None:
        """Add a node of any kind."""
        name = _as_id(id)
        if self.graph.nodes.get(name):
            raise InputError(f'there is already a node "{name}"')
        self.graph.add_node(name, **self._read(kind, NODE_KINDS, name, fields))

    # Links

    def add_pipe(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a pipe: `length`, `diameter`, and a friction law such as `roughness`."""
        self.add_link("pipe", id, start, end, **fields)

    def add_pump(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a pump with a `curve`, or a fixed `head`, `power` or `flow`."""
        self.add_link("pump", id, start, end, **fields)

    def add_turbine(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a turbine with a `curve`, or a fixed `head`, `power` or `flow`."""
        self.add_link("turbine", id, start, end, **fields)

    def add_valve(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a control valve: `type`, `diameter`, `setting`."""
        self.add_link("valve", id, start, end, **fields)

    def add_fitting(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a local loss: `diameter`, and `k` or `type`."""
        self.add_link("fitting", id, start, end, **fields)

    def add_transition(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a change of bore from `diameter` to `end_diameter`."""
        self.add_link("transition", id, start, end, **fields)

    def add_meter(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add an orifice or venturi meter."""
        self.add_link("meter", id, start, end, **fields)

    def add_packed_bed(self, id: str, start: End = None, end: End = None, **fields: Any) -> None:
        """Add a packed bed."""
        self.add_link("packed_bed", id, start, end, **fields)

    def add_link(
        self, kind: str, id: str, start: End = None, end: End = None, /, **fields: Any
    ) -> None:
        """Add a link of any kind. Its nodes may be added later, and given as "from" and "to"."""
        start, end = fields.pop("from", start), fields.pop("to", end)
        if start is None or end is None:
            raise InputError(f"{describe((kind, str(id)))} needs a start node and an end node")
        name, start, end = _as_id(id), _as_id(start), _as_id(end)
        if name in self._links and name in self._find_links():
            raise InputError(f'there is already a link "{name}"')
        self.graph.add_edge(start, end, name, **self._read(kind, LINK_KINDS, name, fields))
        self._links[name] = (start, end, self.graph[start][end][name])

    def link(self, id: str) -> dict[str, Any]:
        """A link's attributes in the graph, to read or to edit."""
        links = LinkRows(self)
        if id not in links:
            raise InputError(f'"{id}" is not a link.{suggestion(str(id), links)}')
        return links[id]

    # Time

    def add_pattern(self, id: str, multipliers: Iterable[float]) -> None:
        """Add multipliers, one for each `times.pattern_step`, which repeat."""
        name = _as_id(id)
        if name in self.patterns:
            raise InputError(f'there is already a pattern "{name}"')
        try:
            self.patterns[name] = [to_si(m, "number") for m in as_list(multipliers, "numbers")]
        except InputError as error:
            raise InputError(Fault(f'pattern "{name}": {error}', ("pattern", name))) from None

    def add_control(self, link: str, **fields: Any) -> None:
        """Add a control: a `status` or `setting`, and when to give it.

        That is a `node` with `above` or `below`, a `time` from the start, or a `clock` time.
        """
        given, number = {"link": link, **fields}, len(self.controls) + 1
        self.controls.append(
            read_control(given, number, self.graph.nodes, LinkRows(self), self._si)
        )

    def add_rule(self, id: str, **fields: Any) -> None:
        """Add a rule: `when` its conditions hold, `then` act, `otherwise` act; with a `priority`.

        Each is a clause or a list of them, as in
        when=["tank T1 level < 2 m", "or system clock >= 22:00"], then="pump P1 status = open".
        """
        name = _as_id(id)
        if any(rule.id == name for rule in self.rules):
            raise InputError(f'there is already a rule "{name}"')
        self.rules.append(read_rule(name, fields, self.graph.nodes, LinkRows(self), self._si))

    # The whole

    @classmethod
    def from_networkx(cls, graph: nx.Graph, **settings: Any) -> Network:
        """A network from any networkx graph whose attributes have netsolve's names.

        Without a `kind`, an edge is a pipe, and a node is a reservoir if it has a `head` and
        otherwise a junction. A link's id is its `id` attribute, its key if that is text, or
        "start-end". Keywords are those of `Network`.
        """
        network = cls(**settings)
        for node, row in graph.nodes(data=True):
            if str(node) in network.graph:
                raise InputError(f'two nodes both have the id "{node}" when written as text')
            network.graph.add_node(str(node))
            network.graph.nodes[str(node)].update(network._adopt(node_kind(row) or "junction", row))
        multi = graph.is_multigraph()
        for start, end, *key, row in graph.edges(data=True, **({"keys": True} if multi else {})):
            name = f"{start}-{end}" + (f"-{key[0]}" if key and key[0] else "")
            name = str(row.get("id", key[0] if key and isinstance(key[0], str) else name))
            if name in network._links:
                raise InputError(f'there is already a link "{name}"')
            own = {key: value for key, value in row.items() if key != "id"}
            network._insert((), [(name, str(start), str(end), network._adopt("pipe", own))])
        return network

    def copy(self) -> Network:
        """An independent copy."""
        twin = self._holding(
            {name: _copied(row) for name, row in self._nodes.items()},
            {name: (a, b, _copied(row)) for name, (a, b, row) in self._find_links().items()},
        )
        if self._has_graph:
            twin.graph.graph.update(copy.deepcopy(self.graph.graph))
        for name, value in vars(self).items():
            if name in ("controls", "rules"):
                setattr(twin, name, list(value))
            elif name not in ("graph", "_first_nodes", "_links", "_locate"):
                setattr(twin, name, copy.deepcopy(value))
        return twin

    def __repr__(self) -> str:
        title = f' "{self.title.splitlines()[0]}"' if self.title.strip() else ""
        return f"<Network{title}: {len(self.graph)} nodes, {self.graph.number_of_edges()} links>"

    def _repr_html_(self) -> str:
        from netsolve.plot.notebook import network_html

        return network_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_locate": None}

    # For the rest of the package

    @property
    def _scale(self) -> Scale:
        """The units of this network's file and reports."""
        return replace(self._si, units=as_units(self.units))

    @property
    def _si(self) -> Scale:
        weight = as_fluid(self.fluid).density * self.options.gravity
        return Scale(SI_BASE, weight, self.options.emitter_exponent)

    @property
    def _has_graph(self) -> bool:
        return "graph" in vars(self)

    @property
    def _nodes(self) -> dict[Any, dict[str, Any]]:
        """Every node's attributes by id."""
        return nodes_in(self.graph) if self._has_graph else self._first_nodes

    def _holding(self, nodes: dict[Any, dict[str, Any]], links: dict[Any, Link]) -> Network:
        """A network that shares all else with this one. Every link's ends must be in `nodes`."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _first_nodes=nodes, _links=links)
        vars(other).pop("graph", None)
        return other

    def _insert(
        self,
        nodes: Iterable[tuple[str, dict[str, Any]]],
        links: Iterable[tuple[str, str, str, dict[str, Any]]] = (),
    ) -> None:
        """Take (id, attributes) and (id, start, end, attributes) as they are, with unique ids."""
        added = {name: (start, end, row) for name, start, end, row in links}
        fill(self.graph, dict(nodes), added)
        self._links.update(added)

    def _find_links(self) -> dict[Any, Link]:
        """Every link by id, in the order added, after whatever edits the graph has had."""
        if not self._has_graph:
            return self._links
        self._links = links_in(self.graph, self._links)
        return self._links

    def _link_rows(self) -> dict[str, dict[str, Any]]:
        """Every link's attributes, by its id as text."""
        return {str(name): row for name, (_, _, row) in self._find_links().items()}

    def _placed(self, faults: Iterable[Fault]) -> InputError:
        """An error in which each fault has its place in the file, if there was one."""
        locate = self._locate or (lambda fault: None)
        return InputError(*(f if f.place else replace(f, place=locate(f)) for f in faults))

    def _read(self, kind: str, kinds: Mapping[str, Any], name: str, given: Row) -> dict[str, Any]:
        if kind not in kinds:
            raise InputError(unknown_kind(kind, name, kinds))
        row, faults = read_row(kinds[kind].fields, given, self._si, (kind, name))
        if faults:
            raise InputError(*faults)
        return {"kind": kind, **row}

    def _adopt(self, kind: str, row: Row) -> dict[str, Any]:
        """Attributes in SI as far as they can be read; `solve` reports the rest."""
        kind = row.get("kind", kind)
        fields = KINDS[kind].fields if isinstance(kind, str) and kind in KINDS else ()
        given = {field.name: row[field.name] for field in fields if field.name in row}
        return {**row, **read_row(fields, given, self._si, (kind, ""))[0], "kind": kind}


class LinkRows(Mapping[str, dict[str, Any]]):
    """Each link's attributes by id, without a search of the graph for each look-up."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def __getitem__(self, name: str) -> dict[str, Any]:
        if not self._network._has_graph:
            return self._network._links[name][2]
        start, end, _ = self._network._links.get(name, (None, None, None))
        row = self._network.graph.get_edge_data(start, end, name)
        return self._network._find_links()[name][2] if row is None else row

    def __iter__(self) -> Iterator[str]:
        return iter(self._network._find_links())

    def __len__(self) -> int:
        return len(self._network._find_links())


def node_kind(row: Row) -> Any:
    """A node's kind; None for a node that networkx made only because a link named it."""
    if not row:
        return None
    return row.get("kind") or ("reservoir" if "head" in row else "junction")


def unknown_kind(kind: Any, name: str, kinds: Iterable[str]) -> Fault:
    subject = (str(kind), name)
    return Fault(f"{describe(subject)}: its kind must be one of {', '.join(kinds)}", subject)


def _copied(row: Row) -> dict[str, Any]:
    return {k: v if type(v) in (str, float) else copy.deepcopy(v) for k, v in row.items()}


def _as_id(name: object) -> str:
    if name is None or not str(name).strip():
        raise InputError("an id cannot be empty")
    return str(name)
