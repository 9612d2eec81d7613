"""A network: the graph of its elements, and what holds for all of them."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from netsolve.base.display import Displayed
from netsolve.base.errors import Fault, InputError, LikelySlip, suggestion
from netsolve.base.fields import Row, as_list, describe, read_row
from netsolve.base.units import Scale, Units, as_units, to_si
from netsolve.elements import LINK_KINDS, NODE_KINDS
from netsolve.elements.parts.fluid import FLUID_FIELDS, Fluid, as_fluid
from netsolve.elements.parts.kinds import Conditions
from netsolve.elements.parts.settings import Options, Times, fill_with, scale_of
from netsolve.network.controls import Control, read_control
from netsolve.network.graph_store import GraphStore, LinkRows, is_graph
from netsolve.network.origin import Origin
from netsolve.network.rules import Rule, read_rule

if TYPE_CHECKING:
    import networkx as nx

End = str | None

_HOMES = {
    "report_units": "units",
    **{f.name: f"fluid = ns.Fluid({f.name}=...)" for f in FLUID_FIELDS if f.name != "name"},
    **{f.name: f"{part.section}.{f.name}" for part in (Options, Times) for f in part.fields},
}
"""Where each setting is kept that might be taken for an attribute of the network itself."""


class Network(Displayed):
    """Nodes and links in a networkx graph, `graph`, which is their only store.

    An edge's key is the link's id. Attributes are plain SI values under the names that the
    network file uses. The `add_` methods take SI numbers, strings such as "250 gpm", or pint
    quantities, whatever the `report_units`. `crs` names the coordinate system of x and y, such
    as "EPSG:4326". Other keywords are the `options`. `Network(graph)` is `from_networkx(graph)`.
    """

    crs: str | None = None

    def __init__(
        self,
        title: str | nx.Graph = "",
        *,
        fluid: Fluid | Mapping[str, Any] | None = None,
        report_units: Units | Mapping[str, str] | str | None = None,
        crs: str | None = None,
        **options: Any,
    ) -> None:
        if "units" in options:
            raise InputError("bare numbers in Python are always SI. For reports, give report_units")
        if is_graph(title):
            named = {"fluid": fluid, "report_units": report_units, "crs": crs}
            options |= {key: value for key, value in named.items() if value is not None}
            vars(self).update(vars(Network.from_networkx(title, **options)))
            return
        options = {**options.pop("options", {}), **options}
        self.title: str = title
        self.crs = crs
        self.fluid = as_fluid(fluid)
        self.units = as_units(report_units)
        self.options = Options()
        self.options.update(options)
        self.times = Times()
        self.patterns: dict[str, list[float]] = {}
        self.controls: list[Control] = []
        self.rules: list[Rule] = []
        self.require: dict[str, Any] = {}
        self.hardy_cross: dict[str, Any] = {}

        self._store, self._origin = GraphStore(), Origin()

    def __setattr__(self, name: str, value: Any) -> None:
        """A setting is read as the constructor reads it."""
        if name in _HOMES:
            message = f"a network's {name} has no effect. Set its {_HOMES[name]}"
            warnings.warn(message, LikelySlip, stacklevel=2)
        elif name == "title":
            value = "" if value is None else str(value)
        elif name == "fluid":
            value = as_fluid(value)
        elif name == "units":
            value = as_units(value)
        elif name in ("options", "times") and isinstance(value, Mapping):
            setattr(self, name, Options() if name == "options" else Times())
            getattr(self, name).update(value)
            return
        super().__setattr__(name, value)
        if name in ("fluid", "options") and "options" in vars(self):
            fill_with(self.options, self.fluid.density)

    @property
    def graph(self) -> nx.MultiDiGraph:
        """The nodes and links. It carries the settings too, for `from_networkx`."""
        from netsolve.network.carried_settings import carry
        from netsolve.network.network_graph import NetworkGraph

        graph = self._store.graph
        if isinstance(graph, NetworkGraph):
            graph.network = self
        else:
            carry(self, graph.graph)
        return graph

    @graph.setter
    def graph(self, graph: nx.MultiDiGraph) -> None:
        self._store.graph = graph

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
        if self._store.graph.nodes.get(name):
            raise InputError(f'there is already a node "{name}"')
        self._store.graph.add_node(name, **self._read(kind, NODE_KINDS, name, fields))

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
        if self._store.has_link(name) or self.graph.has_edge(start, end, name):
            raise InputError(f'there is already a link "{name}"')
        self._store.insert((), [(name, start, end, self._read(kind, LINK_KINDS, name, fields))])

    def link(self, id: str) -> dict[str, Any]:
        """A link's attributes in the graph, to read or to edit."""
        links = LinkRows(self._store)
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
            self.patterns[name] = read_pattern(multipliers)
        except InputError as error:
            raise InputError(Fault(f'pattern "{name}": {error}', ("pattern", name))) from None

    def add_control(self, link: str, **fields: Any) -> None:
        """Add a control: a `status` or `setting`, and when to give it.

        That is a `node` with `above` or `below`, a `time` from the start, or a `clock` time.
        """
        given, number = {"link": link, **fields}, len(self.controls) + 1
        self.controls.append(
            read_control(given, number, self.graph.nodes, LinkRows(self._store), si_scale(self))
        )

    def add_rule(self, id: str, **fields: Any) -> None:
        """Add a rule: `when` its conditions hold, `then` act, `otherwise` act; with a `priority`.

        Each is a clause or a list of them, as in
        when=["tank T1 level < 2 m", "or system clock >= 22:00"], then="pump P1 status = open".
        """
        name = _as_id(id)
        if any(rule.id == name for rule in self.rules):
            raise InputError(f'there is already a rule "{name}"')
        self.rules.append(
            read_rule(name, fields, self.graph.nodes, LinkRows(self._store), si_scale(self))
        )

    # The whole

    @classmethod
    def from_networkx(cls, graph: nx.Graph, **settings: Any) -> Network:
        """A network from any networkx graph whose attributes have netsolve's names.

        Without a `kind`, an edge is a pipe, and a node is a reservoir if it has a `head` and
        otherwise a junction. A link's id is its `id` attribute, its key if that is text, or
        "start-end". Keywords are those of `Network`, in place of what the graph carries.
        """
        from netsolve.network.adoption import adopt

        return adopt(cls, graph, settings)

    def copy(self) -> Network:
        """An independent copy."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(without_elements(self)))
        vars(twin).update(_store=self._store.copy(), _origin=self._origin.copy())
        users_own = {name: value for name, value in vars(self).items() if name not in vars(twin)}
        vars(twin).update(copy.deepcopy(users_own))
        return twin

    __copy__ = copy

    def __repr__(self) -> str:
        title = f' "{self.title.splitlines()[0]}"' if self.title.strip() else ""
        nodes, links = self._store.counts()
        return f"<Network{title}: {nodes} nodes, {links} links>"

    def _read(self, kind: str, kinds: Mapping[str, Any], name: str, given: Row) -> dict[str, Any]:
        if kind not in kinds:
            raise InputError(unknown_kind(kind, name, kinds))
        row, faults = read_row(kinds[kind].fields, given, si_scale(self), (kind, name))
        if faults:
            raise InputError(*faults)
        return {"kind": kind, **row}


def as_network(given: object) -> Network:
    """A network itself, or one made from a networkx graph."""
    if isinstance(given, Network):
        return given
    if is_graph(given):
        return Network.from_networkx(given)
    raise InputError(f"expected a Network, such as ns.read(path) gives, not {given!r:.60}")


def store_of(network: Network) -> GraphStore:
    return network._store  # noqa: SLF001


def origin_of(network: Network) -> Origin:
    return network._origin  # noqa: SLF001


def with_store(network: Network, store: GraphStore) -> Network:
    """A network of these elements that shares all else with the one given."""
    other = object.__new__(type(network))
    vars(other).update(vars(network), _store=store)
    return other


def without_elements(network: Network) -> Network:
    """All of a network but its nodes and links, as it is now. Later edits do not reach it."""
    shell = object.__new__(Network)
    vars(shell).update(
        title=network.title,
        crs=network.crs,
        fluid=network.fluid,
        units=network.units,
        options=copy.copy(network.options),
        times=copy.copy(network.times),
        patterns={name: copy.copy(values) for name, values in network.patterns.items()},
        controls=list(network.controls),
        rules=list(network.rules),
        require=dict(network.require),
        hardy_cross=copy.deepcopy(network.hardy_cross),
        _store=GraphStore(),
        _origin=origin_of(network),
    )
    return shell


def si_scale(network: Network) -> Scale:
    """Reads a bare number as SI, and a pressure given as a height of this network's liquid."""
    return scale_of(network.options, network.fluid.density)


def report_scale(network: Network) -> Scale:
    """The units of a network's file and reports."""
    return replace(si_scale(network), units=network.units)


def conditions_of(network: Network) -> Conditions:
    return Conditions(network.fluid, network.options, report_scale(network))


def read_pattern(multipliers: Any) -> list[float]:
    return [to_si(multiplier, "number") for multiplier in as_list(multipliers, "numbers")]


def node_kind(row: Row) -> Any:
    """A node's kind; None for a node that networkx made only because a link named it."""
    if not row:
        return None
    return row.get("kind") or ("reservoir" if "head" in row else "junction")


def unknown_kind(kind: Any, name: str, kinds: Iterable[str]) -> Fault:
    subject = (str(kind), name)
    return Fault(f"{describe(subject)}: its kind must be one of {', '.join(kinds)}", subject)


def _as_id(name: object) -> str:
    if name is None or not str(name).strip():
        raise InputError("an id cannot be empty")
    return str(name)
