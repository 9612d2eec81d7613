"""A solution in words and tables, in the user's units, for any kind of display."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.base.arrays import Array, Indices
from netsolve.base.errors import Notice
from netsolve.base.units import Scale, as_units, clock_face
from netsolve.elements.parts.table import Column
from netsolve.results.columns import Results
from netsolve.results.grade_lines import link_lengths
from netsolve.results.printed_tables import PrintedTable, counted, printed_table
from netsolve.results.solution import Solution, design_of, results_of, time_of

NODE_COLUMNS = ("kind", "elevation", "demand", "head", "pressure")
LINK_COLUMNS = ("kind", "from", "to", "flow", "velocity", "headloss", "status")
LOSS_COLUMNS = (
    "reynolds",
    "regime",
    "darcy",
    "friction_loss",
    "minor_loss",
    "equivalent_length",
    "pressure_start",
    "pressure_end",
)
_MACHINE_COLUMNS = ("power", "shaft_power", "speed", "npsh_available", "npsh_required")
_NOTABLE = 5


def in_units(scale: Scale, units: Any = None) -> Scale:
    """`scale`, or the same in other units such as "si" or "us"."""
    return scale if units is None else replace(scale, units=as_units(units))


def node_table(
    solution: Solution, scale: Scale, rows: Any = slice(None), names: Iterable[str] | None = None
) -> PrintedTable:
    """The named results of the nodes, or all of them."""
    columns = _chosen(results_of(solution).node_columns, names)
    return printed_table("Nodes", {"node": list(solution.head), **columns}, scale, rows)


def link_table(
    solution: Solution, scale: Scale, rows: Any = slice(None), names: Iterable[str] | None = None
) -> PrintedTable:
    """The named results of the links, or all of them."""
    columns = _chosen(results_of(solution).link_columns, names)
    return printed_table("Links", {"link": list(solution.flow), **columns}, scale, rows)


def gradient(results: Results) -> Array:
    """The head that each open link with a length loses in a thousand units of it."""
    lengths = link_lengths(results)
    lengths[results.closed | (lengths == 0)] = np.nan
    return 1e3 * np.abs(results.headloss) / lengths


def gradient_unit(scale: Scale) -> str:
    return "ft/1000 ft" if scale.unit("length") == "ft" else "m/km"


def without_elevation(solution: Solution) -> list[str]:
    """The junctions that were given no elevation, and so stand at 0."""
    junctions = results_of(solution).case.tables.get("junction")
    ids, rows = set(junctions.ids if junctions else ()), solution.network.graph.nodes.items()
    return [str(name) for name, row in rows if str(name) in ids and row.get("elevation") is None]


def found_values(solution: Solution, scale: Scale) -> dict[str, str]:
    """What a design found, such as {"main.diameter": "308 mm"}."""
    dimensions = design_of(solution).dimensions
    return {name: scale.show(value, dimensions[name]) for name, value in solution.found.items()}


def main_tables(solution: Solution, scale: Scale, most: int | None = None) -> list[PrintedTable]:
    """Nodes, links and machines. A table of more than `most` rows keeps its notable ones."""
    results = results_of(solution)
    extra = [name for name in results.node_columns if name not in NODE_COLUMNS]
    nodes, links = np.arange(len(results.head)), np.arange(len(results.flow))
    if most is not None and len(nodes) > most:
        inside = np.where(results.within, results.pressure, np.nan)
        supply = np.where(results.within, np.nan, np.abs(results.demand))
        nodes = _union(_highest(-inside), _highest(inside), _highest(supply))
    if most is not None and len(links) > most:
        pipes = results.link_columns["kind"] == "pipe"
        loss = np.where(pipes & ~results.closed, np.abs(results.headloss), np.nan)
        special = np.where(pipes, np.nan, np.abs(results.flow))
        links = _union(_highest(results.velocity), _highest(loss), _highest(special))
    tables = [
        _counted(node_table(solution, scale, nodes, [*NODE_COLUMNS, *extra]), len(results.head)),
        _counted(link_table(solution, scale, links, LINK_COLUMNS), len(results.flow)),
    ]
    shown = {*LINK_COLUMNS, *LOSS_COLUMNS, *_MACHINE_COLUMNS}
    machines = _chosen(results.link_columns, _MACHINE_COLUMNS)
    others = {name: column for name, column in results.link_columns.items() if name not in shown}
    for title, columns in (
        ("Pumps and turbines", {"head": _machine_heads(results), **machines}),
        ("Other results", others),
    ):
        if rows := with_values(columns.values(), links):
            tables.append(
                printed_table(title, {"link": list(solution.flow), **columns}, scale, rows)
            )
    return tables


def with_values(columns: Collection[Column], rows: Iterable[int]) -> list[int]:
    """The rows that are not blank in every column."""
    return [i for i in rows if any(c[i] is not None and c[i] == c[i] for c in columns)]


def loss_table(solution: Solution, scale: Scale) -> PrintedTable:
    """How each link loses its head."""
    table = link_table(solution, scale, names=LOSS_COLUMNS)
    return replace(table, title="Losses and static pressures")


def warning_table(warnings: Sequence[Notice]) -> PrintedTable:
    """To be saved with the results, even if empty, so that none is left from an earlier run."""
    return PrintedTable("Warnings", ["Code", "Warning"], [[w.code, w.message] for w in warnings])


def moment(solution: Solution) -> str:
    """The time that a solution is for; nothing for a steady state that no pattern changes."""
    if time := time_of(solution):
        return f"at {clock_face(time)} h from the start of a run"
    if results_of(solution).case.settings.patterns:
        return "at time zero, with the patterns as they then stand"
    return ""


def key_facts(solution: Solution, scale: Scale) -> list[tuple[str, str]]:
    """The few facts to read first, as (label, text)."""
    results, show, residuals = results_of(solution), scale.show, solution.residuals
    nodes, links = list(solution.head), list(solution.flow)
    errors = {"length": residuals["head"], "flow": residuals["continuity"]}
    head, continuity = (f"{v / scale.size(d):.1e} {scale.label(d)}" for d, v in errors.items())
    lines = [
        ("Network", f"{counted(len(nodes), 'node')}, {counted(len(links), 'link')}"),
        ("Method", f"{solution.method}, converged in {counted(solution.iterations, 'iteration')}"),
        ("Residuals", f"head {head}, continuity {continuity}"),
    ]
    if when := moment(solution):
        lines.append(("State", when))
    for i in _highest(np.where(results.within & results.absolute, -results.pressure, np.nan), 1):
        lines.append(("Lowest pressure", f"{show(results.pressure[i], 'pressure')} at {nodes[i]}"))
    for i in _highest(results.velocity, 1):
        lines.append(("Highest velocity", f"{show(results.velocity[i], 'velocity')} in {links[i]}"))
    return lines + [("Found", f"{n} = {v}") for n, v in found_values(solution, scale).items()]


def _machine_heads(results: Results) -> Array:
    """What each running pump adds, and each running turbine takes."""
    kind, loss = results.link_columns["kind"], np.where(results.closed, np.nan, results.headloss)
    return np.select([kind == "pump", kind == "turbine"], [-loss, loss], np.nan)


def _chosen(columns: Mapping[str, Column], names: Iterable[str] | None) -> dict[str, Column]:
    return {
        name: columns[name] for name in (columns if names is None else names) if name in columns
    }


def _highest(values: Array, count: int = _NOTABLE) -> Indices:
    order = np.argsort(-values, kind="stable")[:count]
    return order[~np.isnan(values[order])]


def _union(*groups: Indices) -> Indices:
    return np.array(list(dict.fromkeys(np.concatenate(groups).tolist())), np.intp)


def _counted(table: PrintedTable, total: int) -> PrintedTable:
    if len(table.rows) == total:
        return table
    return replace(table, title=f"{table.title}: {len(table.rows)} notable of {total:,}")
