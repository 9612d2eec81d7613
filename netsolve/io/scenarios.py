"""A table of scenarios: a row for each, under headings such as "P1.diameter (mm)"."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from netsolve.elements import KINDS
from netsolve.errors import Fault, InputError, suggestion
from netsolve.fields import Field, Number, Row, dimension_of
from netsolve.io.sheets import read_sheet
from netsolve.network import LinkRows, Network, node_kind
from netsolve.units import to_si, unit_size

_HEADING = re.compile(r"(?P<id>.+)\.(?P<key>[A-Za-z_ ]+?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?")
_NAME_HEADINGS = ("scenario", "name", "id", "case")
_NODE_KEYS = ("demand", "head", "level")
_TANK_HEAD = Number("head", "length")

Values = dict[str, Any]
"""By field, then by id: a value for each scenario."""


def read_scenario_table(
    path: Path, network: Network, encoding: str | None = None
) -> tuple[list[str], Values]:
    """The scenarios' names, and the keywords for `sweep`. An empty cell changes nothing."""
    rows = [
        (n, row) for n, row in enumerate(read_sheet(path, encoding), 1) if any(map(_filled, row))
    ]
    while rows and not any(_HEADING.fullmatch(str(cell).strip()) for cell in rows[0][1]):
        del rows[0]  # a title
    if len(rows) < 2:
        raise InputError(f'{path}: needs headings such as "P1.diameter (mm)", and a row of values')
    (first, _), *body = rows
    names = [str(number) for number in range(1, len(body) + 1)]
    values: Values = defaultdict(dict)
    faults = []
    for column in range(max(len(row) for _, row in rows)):
        title, *cells = (row[column] if column < len(row) else None for _, row in rows)
        title = str(title).strip() if _filled(title) else ""
        if title.lower() in _NAME_HEADINGS:
            names = [_name(cell) if _filled(cell) else n for cell, n in zip(cells, names)]
        elif title or any(map(_filled, cells)):
            line = first
            try:
                name, field, attributes, size = _column(title, network)
                if name in values[field.name]:
                    raise InputError("stands twice")
                values[field.name][name] = series = []
                for (line, _), cell in zip(body, cells):  # noqa: B007  # `line` places a fault
                    series.append(_value(cell, field, attributes, size, network))
            except InputError as error:
                faults.append(
                    Fault(f'column {column + 1}, "{title}": {error}', place=f"{path}:{line}")
                )
    if faults:
        raise InputError(*faults)
    return names, dict(values)


def _filled(cell: Any) -> bool:
    return cell is not None and str(cell).strip() != ""


def _name(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _column(title: str, network: Network) -> tuple[str, Field, Row, float | None]:
    """The id and field that a heading names, the element's attributes, and the unit's size."""
    match = _HEADING.fullmatch(title)
    if not match:
        raise InputError('a heading is an id, a dot and a field, such as "P1.diameter (mm)"')
    name, key = match["id"].strip(), match["key"].strip().lower().replace(" ", "_")
    what, elements = (
        ("node", network.graph.nodes) if key in _NODE_KEYS else ("link", LinkRows(network))
    )
    if name not in elements:
        raise InputError(f'"{name}" is not a {what}.{suggestion(name, elements)}')
    attributes = elements[name]
    kind = node_kind(attributes) if what == "node" else attributes.get("kind", "pipe")
    fields = {field.name: field for field in KINDS[kind].fields}
    if kind == "tank":
        fields["head"] = _TANK_HEAD
        attributes = {**attributes, "head": attributes.get("elevation", 0.0) + attributes["level"]}
    if key not in fields:
        raise InputError(f'a {kind} has no "{key}".{suggestion(key, fields)}')
    field = fields[key]
    if not isinstance(field, Number):
        return name, field, attributes, None
    dimension = dimension_of(field.dimension, attributes)
    if match["unit"] and match["unit"].strip() != "-":
        return name, field, attributes, unit_size(match["unit"], dimension, network._scale.weight)
    return (
        name,
        field,
        attributes,
        field.size(network._scale, attributes) if dimension == "number" else None,
    )


def _value(cell: Any, field: Field, attributes: Row, size: float | None, network: Network) -> Any:
    if not _filled(cell):
        if (own := attributes.get(field.name, field.default)) is None:
            raise InputError("the cell is empty, and the network has no value to keep")
        return own
    if not isinstance(field, Number):
        return cell if cell in (0, 1) else field.read(cell, network._si, attributes)
    dimension = dimension_of(field.dimension, attributes)
    if size is None and to_si(cell, dimension, 1.0) != to_si(cell, dimension, 2.0):
        unit = network._scale.label(dimension)
        raise InputError(f'the unit is not stated. Add it to the heading, as in "({unit})"')
    return to_si(cell, dimension, size or 1.0, network._scale.weight)
