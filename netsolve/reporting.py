"""A solution in words and tables, in the user's units, for any kind of display."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netsolve.arrays import Array, Indices
from netsolve.elements import KINDS
from netsolve.elements.results import RESULT_DIMENSIONS
from netsolve.elements.table import Column
from netsolve.fields import Number, dimension_of
from netsolve.network import as_units
from netsolve.solution import Solution
from netsolve.units import Scale

NODE_COLUMNS = ("kind", "elevation", "demand", "head", "pressure")
LINK_COLUMNS = ("kind", "from", "to", "flow", "velocity", "headloss", "status")
_LOSS_COLUMNS = ("reynolds", "regime", "darcy", "friction_loss", "minor_loss", "equivalent_length")
_END_COLUMNS = ("pressure_start", "pressure_end")
_HEADINGS = {"headloss": "Head loss", "reynolds": "Re", "darcy": "Darcy f"}
_NOTABLE = 5


@dataclass(frozen=True)
class Sheet:
    """A titled table. Numbers are already in the units that the headings name; None is blank."""

    title: str
    headings: list[str]
    rows: list[list[Any]]

    def text_rows(self) -> list[list[str]]:
        """Every cell as text, with one number of decimals to a column."""
        return [list(row) for row in zip(*map(_text_column, zip(*self.rows)))]

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so line up on the right."""
        columns = zip(*self.rows) if self.rows else ((),) * len(self.headings)
        return [any(isinstance(cell, int | float) for cell in column) for column in columns]

    def markdown(self) -> str:
        rule = ["--:" if right else "---" for right in self.numeric()]
        headings, *rows = (
            [cell.replace("|", "\\|").replace("<", "\\<") for cell in row]
            for row in (self.headings, *self.text_rows())
        )
        return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))


def in_units(scale: Scale, units: Any = None) -> Scale:
    """`scale`, or the same in other units such as "si" or "us"."""
    return scale if units is None else replace(scale, units=as_units(units))


def heading(name: str, dimension: str | None, scale: Scale) -> str:
    """'Flow (L/s)'."""
    words = _HEADINGS.get(name) or name[:1].upper() + name[1:].replace("_", " ")
    unit = scale.label(dimension) if dimension else ""
    return f"{words} ({unit})" if unit else words


def sheet(
    title: str,
    columns: Mapping[str, Any],
    scale: Scale,
    rows: Any = slice(None),
    dimensions: Mapping[str, str] = RESULT_DIMENSIONS,
) -> Sheet:
    """The chosen rows of SI columns, in the user's units. Empty columns are left out."""
    headings, cells = [], []
    for name, column in columns.items():
        numbers = isinstance(column, np.ndarray) and column.dtype.kind in "fi"
        values = (column if numbers else np.array(column, object))[rows]
        dimension = dimensions.get(name) if numbers else None
        values = values / scale.size(dimension) if dimension else values
        listed = [None if value != value else value for value in values.tolist()]
        if not listed or any(value is not None for value in listed):
            headings.append(heading(name, dimension, scale))
            cells.append(listed)
    return Sheet(title, headings, [list(row) for row in zip(*cells)])


def node_sheet(
    solution: Solution, scale: Scale, rows: Any = slice(None), names: Iterable[str] | None = None
) -> Sheet:
    """The named results of the nodes, or all of them."""
    columns = _chosen(solution._results.node_columns, names)
    return sheet("Nodes", {"node": list(solution.head), **columns}, scale, rows)


def link_sheet(
    solution: Solution, scale: Scale, rows: Any = slice(None), names: Iterable[str] | None = None
) -> Sheet:
    """The named results of the links, or all of them."""
    columns = _chosen(solution._results.link_columns, names)
    return sheet("Links", {"link": list(solution.flow), **columns}, scale, rows)


def main_sheets(solution: Solution, scale: Scale, most: int | None = None) -> list[Sheet]:
    """Nodes, links and machines. A table of more than `most` rows keeps its notable ones."""
    results = solution._results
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
    sheets = [
        _counted(node_sheet(solution, scale, nodes, [*NODE_COLUMNS, *extra]), len(results.head)),
        _counted(link_sheet(solution, scale, links, LINK_COLUMNS), len(results.flow)),
    ]
    shown = {*LINK_COLUMNS, *_LOSS_COLUMNS, *_END_COLUMNS}
    for title, names in (
        ("Pumps and turbines", ["power", "shaft_power"]),
        ("Other results", [n for n in results.link_columns if n not in shown and "power" not in n]),
    ):
        columns = _chosen(results.link_columns, names).values()
        rows = [i for i in links if any(c[i] is not None and c[i] == c[i] for c in columns)]
        if rows:
            sheets.append(replace(link_sheet(solution, scale, rows, names), title=title))
    return sheets


def loss_sheet(solution: Solution, scale: Scale) -> Sheet:
    """How each link loses its head."""
    table = link_sheet(solution, scale, names=(*_LOSS_COLUMNS, *_END_COLUMNS))
    return replace(table, title="Losses and static pressures")


def summary(solution: Solution, scale: Scale) -> list[tuple[str, str]]:
    """The few facts to read first, as (label, text)."""
    results, show, residuals = solution._results, scale.show, solution.residuals
    nodes, links = list(solution.head), list(solution.flow)
    errors = {"length": residuals["head"], "flow": residuals["continuity"]}
    head, continuity = (f"{v / scale.size(d):.1e} {scale.label(d)}" for d, v in errors.items())
    lines = [
        ("Network", f"{counted(len(nodes), 'node')}, {counted(len(links), 'link')}"),
        ("Method", f"{solution.method}, converged in {counted(solution.iterations, 'iteration')}"),
        ("Residuals", f"head {head}, continuity {continuity}"),
    ]
    for i in _highest(np.where(results.within & results.absolute, -results.pressure, np.nan), 1):
        lines.append(("Lowest pressure", f"{show(results.pressure[i], 'pressure')} at {nodes[i]}"))
    for i in _highest(results.velocity, 1):
        lines.append(("Highest velocity", f"{show(results.velocity[i], 'velocity')} in {links[i]}"))
    for name, value in solution.found.items():
        lines.append(("Found", f"{name} = {show(value, _found_dimension(solution, name))}"))
    return lines


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clock(seconds: float) -> str:
    """'27:30' or '27:30:15', counting hours from the start."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def _found_dimension(solution: Solution, name: str) -> str:
    element, _, key = name.rpartition(".")
    network = solution.network
    for row in (
        network._find_links().get(element, (0, 0, {}))[2],
        network.graph.nodes.get(element),
    ):
        if row and key in row:
            for field in KINDS[row["kind"]].fields if "kind" in row else ():
                if field.name == key and isinstance(field, Number):
                    return dimension_of(field.dimension, row)
    return "number"


def _chosen(columns: Mapping[str, Column], names: Iterable[str] | None) -> dict[str, Column]:
    return {
        name: columns[name] for name in (columns if names is None else names) if name in columns
    }


def _highest(values: Array, count: int = _NOTABLE) -> Indices:
    order = np.argsort(-values, kind="stable")[:count]
    return order[~np.isnan(values[order])]


def _union(*groups: Indices) -> Indices:
    return np.array(list(dict.fromkeys(np.concatenate(groups).tolist())), np.intp)


def _counted(table: Sheet, total: int) -> Sheet:
    if len(table.rows) == total:
        return table
    return replace(table, title=f"{table.title}: {len(table.rows)} notable of {total:,}")


def _text_column(cells: Sequence[Any]) -> list[str]:
    """Five figures for the largest number, and more decimals where small ones need them."""
    sizes = [abs(c) for c in cells if isinstance(c, float) and math.isfinite(c) and c]
    largest = max(sizes, default=1.0)
    if not 1e-5 <= largest < 1e9:
        form = ".2e"
    else:
        smallest = min((size for size in sizes if size > 1e-5 * largest), default=largest)
        decimals = 4 - math.floor(math.log10(largest))
        decimals = max(decimals, min(1 - math.floor(math.log10(smallest)), decimals + 2), 0)
        form = f"z.{decimals if sizes else 0}f"
    return ["" if c is None else format(c, form) if isinstance(c, float) else str(c) for c in cells]
