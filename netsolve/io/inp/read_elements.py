"""The sections that declare nodes and links. The long ones are converted column by column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

from netsolve.elements import KINDS
from netsolve.elements.valve import TYPES
from netsolve.errors import InputError
from netsolve.io.inp.dialect import YES_OR_NO, choose, keyword, number
from netsolve.io.inp.source import Source, require_words

Given = dict[str, Any]

_PIPE_STATES: dict[str, Given] = {
    "OPEN": {}, "CLOSED": {"status": "closed"}, "CV": {"check_valve": True},
}  # fmt: skip
_PUMP_KEYS = {"HEAD": "curve", "POWE": "power", "SPEE": "speed", "PATT": "pattern"}
_VALVE_TYPES = {name.upper(): name for name in TYPES}
_PIPE_WORDS = 6


def read_elements(source: Source) -> None:
    _read_junctions(source)
    _read_singly(source, "RESERVOIRS", "reservoir", _storage)
    _read_singly(source, "TANKS", "tank", _storage)
    _read_pipes(source)
    _read_singly(source, "PUMPS", "pump", _pump)
    _read_singly(source, "VALVES", "valve", _valve)


def _read_junctions(source: Source) -> None:
    section = source.sections["JUNCTIONS"]
    names, elevations, demands, patterns = section.columns(4)
    rows = [
        {"kind": "junction", "elevation": elevation, "demand": demand}
        for elevation, demand in zip(
            source.numbers(section, elevations, "junction", "elevation"),
            source.numbers(section, demands, "junction", "demand"),
        )
    ]
    for row, pattern in compress(zip(rows, patterns), patterns):
        row["pattern"] = pattern
    _add_all(source, "JUNCTIONS", names, rows)


def _read_pipes(source: Source) -> None:
    section, law = source.sections["PIPES"], source.friction_law
    if min(map(len, section.rows), default=_PIPE_WORDS) < _PIPE_WORDS:
        _complete_short_pipes(source)
    for words in section.rows:
        if len(words) == 7 and keyword(words[6], _PIPE_STATES) is not None:
            words.insert(6, "0")
    names, starts, ends, lengths, diameters, roughnesses, losses, states = section.columns(8)
    rows = [
        {"kind": "pipe", "length": length, "diameter": diameter, law: roughness}
        for length, diameter, roughness in zip(
            source.numbers(section, lengths, "pipe", "length"),
            source.numbers(section, diameters, "pipe", "diameter"),
            source.numbers(section, roughnesses, "pipe", law),
        )
    ]
    coefficients = source.numbers(section, losses, "pipe", "k")
    for row, k in compress(zip(rows, coefficients), coefficients):
        row["k"] = k
    unusual = {word for word in set(states) if word and word.upper() != "OPEN"}
    for i in compress(range(len(rows)), map(unusual.__contains__, states)):
        try:
            rows[i].update(choose(states[i], _PIPE_STATES))
        except InputError as error:
            source.blame("PIPES", i, error)
    _add_all(source, "PIPES", names, rows, starts, ends)


def _complete_short_pipes(source: Source) -> None:
    """Blame short lines, for which EPANET would make up sizes, and fill them so as to go on."""
    source.each("PIPES", _PIPE_WORDS, lambda row, i: None)
    for row in source.sections["PIPES"].rows:
        row += ["", "", "", "1", "1", "1"][len(row) :]


def _add_all(
    source: Source, heading: str, names: Sequence[str], rows: list[Given], *ends: Sequence[str]
) -> None:
    """Add the first nodes or, given their starts and ends, the first links."""
    draft = source.draft
    for i, comment in source.sections[heading].comments().items():
        rows[i]["note"] = comment
    by_name = dict(zip(names, rows))
    if len(by_name) == len(rows) and all(map(str.strip, names)) and all(map(all, ends)):
        (draft.links if ends else draft.nodes).update(by_name)
        draft.joins += zip(names, *ends, rows) if ends else ()
        return

    def add(words: list[str], i: int) -> None:
        if not ends or words[2]:
            draft.add(words[0], rows[i], (words[1], words[2]) if ends else None)

    source.each(heading, 1, add)


def _read_singly(
    source: Source, heading: str, kind: str, parse: Callable[[Source, list[str]], Given]
) -> None:
    """Read a short section row by row. A row that makes no sense still declares its id."""
    draft, section = source.draft, source.sections[heading]
    comments, is_link = section.comments(), kind in ("pump", "valve")

    def read(words: list[str], i: int) -> None:
        row, name = {"kind": kind}, words[0]
        with draft.trying((kind, name), section.place(i)):
            given = {**parse(source, words), "note": comments.get(i)}
            subject = (given.pop("kind", kind), name)
            fields = KINDS[subject[0]].fields
            row = draft.read(fields, given, source.scale, subject, lambda key: section.place(i))
        draft.add(name, row, (words[1], words[2]) if is_link else None)

    source.each(heading, 3 if is_link else 1, read)


def _storage(source: Source, words: list[str]) -> Given:
    """A tank or a reservoir, which EPANET tells apart by the line and not by its section."""
    require_words(words, 2)
    if len(words) <= 3:
        return {"kind": "reservoir", "head": number(words[1]), **dict(zip(["pattern"], words[2:]))}
    require_words(words, 6)
    keys = ("elevation", "level", "min_level", "max_level", "diameter", "min_volume")
    given: Given = dict(zip(keys, map(number, words[1:7])))
    if given["diameter"] == 0:
        head = given["elevation"] + given["level"]
        return {"kind": "reservoir", "head": head, "elevation": given["elevation"]}
    given["min_volume"] = given.get("min_volume") or None
    if len(words) > 7 and words[7] not in ("*", ""):
        given["volume_curve"] = source.curve(words[7], "tank", words[0], "volume_curve")
    if len(words) > 8:
        given["overflow"] = choose(words[8], YES_OR_NO) or None
    return {"kind": "tank", **given}


def _pump(source: Source, words: list[str]) -> Given:
    require_words(words, max(5, len(words) | 1))
    given: Given = {}
    for word, value in zip(words[3::2], words[4::2]):
        key = choose(word, _PUMP_KEYS)
        if key == "curve":
            given |= {"power": None, key: source.curve(value, "pump", words[0], key)}
        elif key == "power":
            given |= {"curve": None, key: number(value)}
        else:
            given[key] = value if key == "pattern" else number(value)
    return given


def _valve(source: Source, words: list[str]) -> Given:
    require_words(words, 6)
    given: Given = {"type": choose(words[4], _VALVE_TYPES), "diameter": number(words[3])}
    if given["type"] == "gpv":
        given["curve"] = source.curve(words[5], "valve", words[0], "curve")
    else:
        given["setting"] = number(words[5])
    if len(words) > 6:
        given["k"] = number(words[6]) or None
    if len(words) > 7 and given["type"] == "pcv":
        given["curve"] = source.curve(words[7], "valve", words[0], "curve")
    return given
