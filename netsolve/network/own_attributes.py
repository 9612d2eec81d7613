"""Attributes of a graph that are no fields: the user's own, unless they look like inputs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from netsolve.base.errors import MISSPELT, Fault, ReadingNote, closest
from netsolve.base.fields import Row, describe, unknown_key
from netsolve.base.vocabulary import synonym
from netsolve.elements import KINDS, LINK_KINDS, NODE_KINDS
from netsolve.network.graph_store import GraphStore

_OFTEN_REMARKS = {"flow", "pressure", "power", "length", "diameter", "type"}
"""Users put these on any element for their own ends, such as to weigh a path or colour a plot."""


def mistaken_keys(
    kind: str, ids: list[str], rows: Sequence[Row], keys: set[Any]
) -> Iterator[Fault]:
    """A fault for a misspelt field, or another kind's. Another program's name gets a note."""
    declared = [field.name for field in KINDS[kind].fields]
    for key in sorted(keys - {*declared, "kind"}, key=str):
        holders = ((name, row) for name, row in zip(ids, rows) if key in row)
        meaning_it = ((name, row) for name, row in holders if _could_be_input(row[key]))
        if key in _inputs_of_others(kind) or closest(str(key), declared, MISSPELT):
            yield unknown_key((kind, next(holders)[0]), key, declared)
        elif meant := synonym(str(key), declared):
            lacking = (name for name, row in meaning_it if row.get(meant) is None)
            if name := next(lacking, None):
                _note(f'{describe((kind, name))} has "{key}", which is not read. Name it "{meant}"')
        elif key == "demand" and kind in LINK_KINDS and any(meaning_it):
            _note(f'A "demand" on a {kind} is not read. Give it to a node, or as a draw_off')


def note_stated_ends(store: GraphStore) -> None:
    """A file says where a link runs by `from` and `to`. In a graph only the edge does."""
    for name, (start, end, row) in store.links().items():
        if (str(row.get("from", start)), str(row.get("to", end))) != (str(start), str(end)):
            _note(
                f'link "{name}" runs from "{start}" to "{end}", whatever its "from" and "to" say. '
                "To move it, remove its edge and add it again"
            )
            return


def _could_be_input(value: Any) -> bool:
    """Not a blank or 0, which would change nothing, nor an array or some object of the user's."""
    return isinstance(value, str | Real) and bool(value) and value == value


def _inputs_of_others(kind: str) -> set[str]:
    """Fields of other nodes, or of other links, which would be given here only by mistake."""
    kinds: Mapping[str, Any] = NODE_KINDS if kind in NODE_KINDS else LINK_KINDS
    return {each.name for other in kinds.values() for each in other.fields} - _OFTEN_REMARKS


def _note(sentence: str) -> None:
    warnings.warn(sentence, ReadingNote, stacklevel=1)
