"""All the elements of one kind, as columns."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from operator import is_not
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsolve.base.arrays import Array, Indices, Mask, Values
from netsolve.base.errors import Fault, InputError
from netsolve.base.fields import (
    Choice,
    Field,
    Flag,
    Number,
    Points,
    Row,
    Text,
    bad_value,
    describe,
    is_unknown,
)
from netsolve.base.units import Scale

Column = NDArray[Any]
_PLAIN_NUMBERS = {float, int, np.float64, type(None)}


@dataclass(frozen=True)
class Table:
    """Columns in SI, with defaults filled in. Neither the table nor its columns ever change.

    A number that is absent and has no default is NaN, and a choice is its position among the
    choices (−1 if absent). Text and lists are objects (None if absent).
    """

    ids: list[str]
    fields: Mapping[str, Field]
    columns: Mapping[str, Column]
    copies: int = 1
    """Each element has this many rows in succession, one for each scenario."""

    def __len__(self) -> int:
        return len(self.ids) * self.copies

    def __getitem__(self, name: str) -> Column:
        if name in self.columns:
            return self.columns[name]
        field = self.fields[name]
        return np.full(len(self), _blank(field), _dtype(field))

    def has(self, name: str) -> bool:
        """Whether any row has this field."""
        return name in self.columns

    def given(self, name: str) -> Mask:
        """The rows that have this field, which has no default."""
        if name not in self.columns:
            return np.zeros(len(self), bool)
        column = self.columns[name]
        return column >= 0 if column.dtype == np.int8 else present(column)

    def any_given(self, *names: str) -> Mask:
        """The rows that have one or more of these fields."""
        return np.any([self.given(name) for name in names], axis=0)

    def given_or(self, name: str, otherwise: Values) -> Array:
        """A number's column, with `otherwise` in the rows that lack it."""
        return np.where(self.given(name), self[name], otherwise)

    def code(self, name: str, choice: str) -> int:
        """How the column of a choice holds one of its words."""
        field = self.fields[name]
        assert isinstance(field, Choice)
        return field.choices.index(choice)

    def where(self, name: str, choice: str) -> Mask:
        """The rows that have made this choice."""
        return self[name] == self.code(name, choice)

    def rows(self) -> dict[str, dict[str, Any]]:
        """The fields that each element has, by id."""
        rows: list[dict[str, Any]] = [{} for _ in self.ids]
        for name, column in self.columns.items():
            choices = getattr(self.fields[name], "choices", None)
            for row, value in zip(rows, column.tolist()):
                if value is not None and value == value and not (choices and value < 0):
                    row[name] = choices[value] if choices else value
        return dict(zip(self.ids, rows))

    def replaced(self, **columns: Column) -> Table:
        return Table(self.ids, self.fields, {**self.columns, **columns}, self.copies)

    def overlaid(self, rows: Indices, other: Table) -> Table:
        """The table with those of another in place of these rows."""
        columns = {
            name: self[name].copy() for name in self.fields if self.has(name) or other.has(name)
        }
        for name, column in columns.items():
            column[rows] = other[name]
        return Table(self.ids, self.fields, columns)

    def taken(self, rows: Indices) -> Table:
        """A table of these rows alone. A row may be taken more than once."""
        ids = np.array(self.ids, object)[rows // self.copies].tolist()
        return Table(
            ids, self.fields, {name: column[rows] for name, column in self.columns.items()}
        )

    def repeated(self, copies: int) -> Table:
        columns = {name: np.repeat(c, copies, axis=0) for name, c in self.columns.items()}
        return Table(self.ids, self.fields, columns, self.copies * copies)


def tabulate(
    kind: str,
    fields: Sequence[Field],
    ids: list[str],
    rows: Sequence[Row],
    scale: Scale,
    keys: Container[Any],
) -> tuple[Table, list[Fault]]:
    """The attribute dictionaries of a graph as a table, and every unfit value in them.

    `keys` are all that the dictionaries have. A "?" is held as infinity, which no real value is.
    """
    declared = {field.name: field for field in fields}
    faults: list[Fault] = []
    columns = {}
    for field in fields:
        if field.name not in keys and not field.required:
            continue
        values = column_of(rows, field.name)
        if field.required and type(None) in set(map(type, values)):
            lacking = ((kind, name) for name, value in zip(ids, values) if value is None)
            faults += [Fault(f"{describe(s)} needs {field.name}", s, field.name) for s in lacking]
        column = _at_once(field, values, scale)
        if column is None:
            column = np.full(len(rows), _blank(field), _dtype(field))
            for i, value in enumerate(values):
                try:
                    if value is not None:
                        column[i] = _cell(field, field.read(value, scale, rows[i]))
                except InputError as error:
                    faults.append(bad_value((kind, ids[i]), field.name, error))
        columns[field.name] = column
    return Table(ids, declared, columns), faults


def table_of(fields: Sequence[Field], ids: list[str], given: Mapping[str, Column]) -> Table:
    """Fit values as a table. They are numbers with NaN where absent, or objects with None."""
    columns = {}
    for field in (field for field in fields if field.name in given):
        column = given[field.name]
        if isinstance(field, Choice | Flag) or field.default is not None:
            rows, column = present(column), np.full(len(ids), _blank(field), _dtype(field))
            values = given[field.name][rows]
            column[rows] = (
                [_cell(field, v) for v in values] if isinstance(field, Choice) else values
            )
        columns[field.name] = column
    return Table(ids, {field.name: field for field in fields}, columns)


def present(column: Column) -> Mask:
    """The rows that are neither None nor NaN."""
    if column.dtype == object:
        return np.fromiter(map(is_not, column.tolist(), repeat(None)), bool, len(column))
    return ~np.isnan(column)


def column_of(rows: Sequence[Any], key: str, default: Any = None) -> list[Any]:
    """One attribute of each of many dictionaries."""
    return list(map(dict.get, rows, repeat(key), repeat(default)))


def _at_once(field: Field, values: list[Any], scale: Scale) -> Column | None:
    """The column, if it is plain enough to be checked without a look at each row."""
    types = set(map(type, values))
    if isinstance(field, Number) and types <= _PLAIN_NUMBERS:
        absent = values.count(None) if type(None) in types else 0
        try:
            column = np.array(values, float) if absent else np.fromiter(values, float, len(values))
        except OverflowError:
            return None
        if np.count_nonzero(field.fits(column)) + absent < len(values):
            return None
        return np.nan_to_num(column, nan=_blank(field)) if absent else column
    if isinstance(field, Choice | Flag | Text) and types <= {str, bool, type(None)}:
        try:
            cells = {v: _cell(field, field.read(v, scale, {})) for v in set(values) - {None}}
        except InputError:
            return None
        cells[None] = _blank(field)
        return np.fromiter(map(cells.__getitem__, values), _dtype(field), len(values))
    if isinstance(field, Points) and not field.curve and types <= {list, type(None)}:
        return np.fromiter(values, object, len(values)) if _plain_pairs(values) else None
    return None


def _plain_pairs(values: list[Any]) -> bool:
    pairs = [pair for points in values if points for pair in points]
    if set(map(type, pairs)) - {tuple} or set(map(len, pairs)) - {2}:
        return False
    numbers = [number for pair in pairs for number in pair]
    return set(map(type, numbers)) <= {float} and bool(np.isfinite(sum(numbers)))


def _dtype(field: Field) -> Any:
    if isinstance(field, Number):
        return float
    if isinstance(field, Choice):
        return np.int8
    return bool if isinstance(field, Flag) else object


def _blank(field: Field) -> Any:
    if field.default is not None:
        return _cell(field, field.default)
    return {float: np.nan, np.int8: -1, bool: False, object: None}[_dtype(field)]


def _cell(field: Field, value: Any) -> Any:
    if isinstance(field, Choice):
        return field.choices.index(value)
    return np.inf if isinstance(field, Number) and is_unknown(value) else value
