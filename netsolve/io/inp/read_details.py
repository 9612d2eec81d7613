"""The sections that add to nodes and links already declared."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from netsolve.elements.valve import setting_dimension
from netsolve.errors import InputError
from netsolve.fields import LARGEST
from netsolve.io.inp.dialect import STATUSES, choose, keyword, number
from netsolve.io.inp.source import Source, floats, look_up


def read_details(source: Source) -> None:
    _read_demands(source)
    _read_outflows(source, "EMITTERS", "junction", source.scale.emitter, "emitter")
    _read_outflows(source, "LEAKAGE", "pipe", source.scale.leak, "leak_area", "leak_expansion")
    source.each("STATUS", 2, lambda row, i: _read_status(source, row))
    source.each("TAGS", 3, lambda row, i: _read_tag(source, row))
    for node, x, y in _points(source, "COORDINATES", source.draft.nodes):
        node["x"] = x
        node["y"] = y
    for link, x, y in _points(source, "VERTICES", source.draft.links):
        link.setdefault("vertices", []).append((x, y))


def _owner(source: Source, heading: str, i: int, kind: str) -> dict[str, Any]:
    """The element that a row adds to. EPANET ignores a row for one of another kind."""
    name, draft = source.sections[heading].rows[i][0], source.draft
    rows, noun = (draft.links, "link") if kind == "pipe" else (draft.nodes, "node")
    row = look_up(name, rows, noun)
    if row["kind"] == kind:
        return row
    draft.note(f'"{name}" is not a {kind}, so its line in [{heading}] has no effect.')
    source.keep(heading, source.sections[heading].lines[i])
    return {}


def _read_demands(source: Source) -> None:
    section, patterns = source.sections["DEMANDS"], source.draft.network.patterns
    demands = source.numbers(section, section.columns(2)[1], "junction", "demand")
    categories, replaced = section.comments(), set()

    def read(row: list[str], i: int) -> None:
        junction, demand = _owner(source, "DEMANDS", i, "junction"), {"demand": demands[i]}
        if len(row) > 2:
            look_up(row[2], patterns, "pattern")
            demand["pattern"] = row[2]
        if i in categories:
            demand["category"] = categories[i]
        if row[0] not in replaced:
            replaced.add(row[0])
            junction.pop("pattern", None)
            junction.update(demand)
        elif isinstance(demands[i], float):
            junction.setdefault("demands", []).append(demand)

    source.each("DEMANDS", 2, read)


def _read_outflows(source: Source, heading: str, kind: str, size: float, *keys: str) -> None:
    section = source.sections[heading]
    columns = zip(keys, section.columns(1 + len(keys))[1:])
    values = {key: source.numbers(section, column, kind, key, size) for key, column in columns}

    def read(row: list[str], i: int) -> None:
        _owner(source, heading, i, kind).update({key: values[key][i] for key in keys})

    source.each(heading, 2, read)


def _read_status(source: Source, row: list[str]) -> None:
    links = source.draft.links
    status = keyword(row[-1], STATUSES)
    setting = 0.0 if status else number(row[-1])
    if len(row) == 2:
        chosen = [look_up(row[0], links, "link")]
    else:
        chosen = [links[name] for name in _between(row[0], row[1], list(links))]
    for link in chosen:
        if link.get("check_valve") and len(row) > 2:
            continue
        if link.get("check_valve"):
            raise InputError("a pipe with a check valve cannot be given a status")
        if status == "active" and link["kind"] != "valve":
            raise InputError("only a valve can be ACTIVE")
        if status:
            link["status"] = status
        elif link["kind"] == "pump":
            link.pop("status", None)
            link["speed"] = setting
        elif link["kind"] == "valve":
            link.pop("status", None)
            link["setting"] = setting * source.scale.size(setting_dimension(link))
        if link["kind"] == "pump" and status == "open":
            link.pop("speed", None)


def _between(first: str, last: str, names: Sequence[str]) -> list[str]:
    """The ids in a range: by their leading numbers if both limits have one, else as text."""

    def leading(name: str) -> int:
        return int(re.match(r"[0-9]{0,18}", name)[0] or 0)  # type: ignore[index]

    low, high = leading(first), leading(last)
    if low and high:
        return [name for name in names if low <= leading(name) <= high]
    return [name for name in names if first <= name <= last]


def _read_tag(source: Source, row: list[str]) -> None:
    rows = choose(row[0], {"NODE": source.draft.nodes, "LINK": source.draft.links})
    look_up(row[1], rows, row[0].lower())["tag"] = " ".join(row[2:])


def _points(
    source: Source, heading: str, rows: dict[str, dict[str, Any]]
) -> Iterator[tuple[Any, float, float]]:
    """Each element with a point of its own. As in EPANET, a bad line here is no error."""
    section = source.sections[heading]
    names, across, up = section.columns(3)
    owners, x, y = list(map(rows.get, names)), floats(across), floats(up)
    points = zip(owners, x.tolist(), y.tolist())
    fit = (np.abs(x) <= LARGEST) & (np.abs(y) <= LARGEST)
    if fit.all() and all(owners):
        return points
    unfit = [i for i, owner in enumerate(owners) if not (owner and fit[i])]
    source.keep(heading, *(section.lines[i] for i in unfit))
    source.draft.note(
        f"[{heading}] has lines with an unknown id or a bad number, which have no effect: "
        f"{len(unfit)} in all, the first at {section.place(unfit[0])}."
    )
    return (point for point, good in zip(points, fit) if good and point[0])
