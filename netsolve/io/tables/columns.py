"""The fields of an element as the columns of one table give them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from netsolve.base.errors import InputError
from netsolve.base.fields import Choice, Field, Flag, Number, Points, Records, Row, Text
from netsolve.base.units import Scale, is_bare
from netsolve.elements.parts.kinds import REMARKS
from netsolve.io.spreadsheets.cells import Cell, Worksheet, as_text, vouch_for
from netsolve.io.tables.stated import (
    PLAIN,
    HeadingError,
    StatedScale,
    check_one_unit,
    check_plain,
)
from netsolve.io.toml.syntax import parse

_NUMERAL = re.compile(r"-?\d{1,20}+(?:\.\d++)?")
_PAIR = rf"\[{_NUMERAL.pattern}, ?{_NUMERAL.pattern}\]"
_PAIRS = re.compile(rf"\[{_PAIR}(?:, ?{_PAIR})*+\]")
_PER_ROOT = re.compile(r"/.*(?:√|sqrt|root|\.\d|1[/⁄]2)")
"""A unit such as gpm/psi^0.5, which an emitter reads for itself."""


def listed(text: str) -> Any:
    """A cell that holds a list or a table, written as in TOML."""
    try:
        return parse(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        example = '[[0, 50], [10, 40]] or ["a", "b"]'
        raise InputError(f'must be a list such as {example}, not "{text:.60}"') from None


def _coordinates(cell: Cell) -> list[tuple[float, float]] | None:
    """A map has many, so those that are plainly pairs of numbers are not read one by one."""
    if isinstance(cell, str) and _PAIRS.fullmatch(cell):
        numbers = list(map(float, _NUMERAL.findall(cell)))
        return list(zip(numbers[::2], numbers[1::2]))
    return None


def stands_alone(field: Field) -> bool:
    """Whether a cell can be read without the rest of its row."""
    if isinstance(field, Number):
        return isinstance(field.dimension, str) and not field.compound
    if isinstance(field, Points):
        return not field.curve and field.x == field.y == "number"
    return isinstance(field, Text | Choice | Flag)


@dataclass(frozen=True)
class Column(Field):
    """A field as one column gives it: in that column's units and that sheet's way with numbers."""

    field: Field
    sheet: Worksheet
    scale: StatedScale
    blame_heading: Callable[[HeadingError], None]

    def read(self, value: Any, scale: Scale, row: Row) -> Any:
        try:
            return self._read(value, self.scale, row)
        except HeadingError as error:
            self.blame_heading(error)
            return self._read(value, Scale(), row)

    def read_all(self, cells: list[Cell], rows: Sequence[Row]) -> list[Any]:
        """The value of each element's cell, or None where `read` would find a fault."""
        field = self.field
        if not stands_alone(field):
            return list(map(self._tried, cells, rows))
        if isinstance(field, Points):
            return [_coordinates(cell) or self._tried(cell, {}) for cell in cells]
        if isinstance(field, Number) and (values := self._scaled(field, cells)):
            return values
        values_of = {cell: self._tried(cell, {}) for cell in set(cells)}
        return list(map(values_of.__getitem__, cells))

    def _scaled(self, field: Number, cells: list[Cell]) -> list[float] | None:
        """Bare numbers times the size of their unit, if that is right for both extremes."""
        if not (numbers := self.sheet.numbers(cells)):
            return None
        extremes = {number: self._tried(number, {}) for number in (min(numbers), max(numbers))}
        with suppress(HeadingError):
            size = field.size(self.scale, {})
            if all(value == number * size for number, value in extremes.items()):
                return [number * size for number in numbers]
        return None

    def _tried(self, cell: Cell, row: Row) -> Any:
        try:
            return self._read(cell, self.scale, row)
        except InputError:
            return None

    def _read(self, cell: Cell, scale: Scale, row: Row) -> Any:
        field = self.field
        text = as_text(cell if field in REMARKS else vouch_for(cell))
        if isinstance(field, Number):
            if scale is self.scale and not field.compound:
                self._check_heading(field)
            cell = self.sheet.plain(cell)
            if field.name == "emitter" and is_bare(as_text(cell)):
                units = filter(_PER_ROOT.search, self.scale.heading)
                cell = next((f"{as_text(cell)} {unit}" for unit in units), cell)
            return field.read(cell, scale, row)
        is_word = isinstance(field, Text | Choice | Flag)
        if isinstance(field, Points | Records) or (text[0] in "[{" and not is_word):
            return field.read(listed(text), scale, row)
        return field.read(text if is_word else self._as_number(cell), scale, row)

    def _check_heading(self, field: Number) -> None:
        if field.dimension in PLAIN:
            check_plain(field.name, self.scale.heading)
        elif isinstance(field.dimension, str):
            check_one_unit(field.dimension, self.scale.heading)

    def _as_number(self, cell: Cell) -> str:
        """For a field that takes a number among other things: 1,5 is 1.5, and other text stays."""
        plain = as_text(self.sheet.plain(cell))
        return plain if is_bare(plain) else as_text(cell)
