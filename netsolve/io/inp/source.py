"""What the parts of the .inp reader share: the sections, the draft, and the curves."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from netsolve.elements import KINDS
from netsolve.errors import Fault, InputError, suggestion
from netsolve.fields import UNKNOWN, Number, bad_value
from netsolve.io.draft import Draft
from netsolve.io.inp.dialect import EpanetScale, number, quoted
from netsolve.io.inp.sections import CURVE_IDS, Locator, Section, Sections
from netsolve.units import Scale


class Source:
    def __init__(self, path: Path, text: str) -> None:
        self.sections = Sections(path, text)
        self.draft = Draft(Locator(path, text))
        self.scale = EpanetScale()
        self.friction_law = "hazen_williams"
        self.curves: dict[str, list[tuple[float, float]]] = {}
        self.used_curves: set[str] = set()

    def each(self, heading: str, least: int, read: Callable[[list[str], int], None]) -> None:
        """Read each row, given its words and index, and note what is wrong with it."""
        section = self.sections[heading]
        for i, row in enumerate(section.rows):
            try:
                require_words(row, least)
                read(row, i)
            except InputError as error:
                self.blame(heading, i, error)

    def blame(self, heading: str, row: int, error: InputError) -> None:
        """Note faults at a row. A bare cause is quoted with the start of its line."""
        section = self.sections[heading]
        start = " ".join(section.rows[row][:3])
        for fault in error.faults:
            named = fault if fault.subject else Fault(f"[{heading}] {start:.60}: {fault.message}")
            self.draft.blame(named, place=section.place(row))

    def numbers(
        self, section: Section, column: Sequence[str], kind: str, key: str, size: float = 0.0
    ) -> list[Any]:
        """A column as the SI values of a field, in its own unit unless a `size` is given.

        A missing value is 0, and an unfit one is noted and becomes "?".
        """
        field = next(f for f in KINDS[kind].fields if f.name == key and isinstance(f, Number))
        size = size or field.size(self.scale, {})
        column = [word or "0" for word in column] if "" in column else column
        values = floats(column)
        with np.errstate(over="ignore"):
            values *= size
        cells = values.tolist()
        for i in np.flatnonzero(~field.fits(values)).tolist():
            cells[i] = UNKNOWN
            try:
                number(column[i])
                field.read(column[i], Scale(), {})
                raise InputError(f"must be of a physical size, not {column[i]:.60}")
            except InputError as error:
                fault = bad_value((kind, section.rows[i][0]), key, error)
                self.draft.blame(fault, place=section.place(i))
        return cells

    def curve(self, name: str, kind: str, element: str, key: str) -> list[tuple[float, float]]:
        """A curve's points in the file's units, for one field of an element."""
        points = look_up(name, self.curves, "curve")
        self.used_curves.add(name)
        self.keep(CURVE_IDS, f"{kind} {quoted(element)} {key} {quoted(name)}")
        return points

    def keep(self, heading: str, *lines: str) -> None:
        for line in lines:
            tidy = line if '"' in line else " ".join(line.split())
            self.draft.network._kept.setdefault(heading, []).append(tidy)


def floats(column: Collection[str]) -> np.ndarray:
    """The words as numbers, with NaN for any that is not one."""
    try:
        return np.fromiter(map(float, column), float, len(column))
    except ValueError:
        return np.fromiter(map(_float_or_nan, column), float, len(column))


def _float_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def require_words(row: Sequence[str], least: int) -> None:
    if len(row) < least:
        raise InputError(f"the line has {len(row)} of the {least} fields it needs. Is it cut off?")


def look_up(name: str, known: Mapping[str, Any], noun: str) -> Any:
    if name not in known:
        raise InputError(f'"{name}" is not a {noun}.{suggestion(name, known)}')
    return known[name]
