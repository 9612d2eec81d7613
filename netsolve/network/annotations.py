"""Results written over a graph's attributes, in such a way that the inputs can be had back.

Some results share a name with an input: the `demand` that was met, a pump's `flow`, a pipe's
`darcy`. Each annotated node and edge therefore keeps a record of what was written on it, as JSON
text so that it survives any file that networkx writes.
"""

from __future__ import annotations

import json
import math
import warnings
from typing import Any

from netsolve.base.errors import ReadingNote
from netsolve.base.fields import Row
from netsolve.elements import KINDS

RECORD = "netsolve"
_SCALED = ("demand", "head")
"""The inputs that a pattern multiplies, and whose results have the same names."""
_INPUTS = {"kind", *(field.name for kind in KINDS.values() for field in kind.fields)}


def annotated(given: Row, results: Row) -> dict[str, Any]:
    """The attributes with the results over them. The record has [result, input] for a clash."""
    record = {
        key: [value, given.get(key)] if key in _INPUTS or key in given else None
        for key, value in results.items()
    }
    return {**given, **results, RECORD: as_json(record)}


def as_given(row: dict[str, Any]) -> dict[str, Any]:
    """The attributes without their results. One that was edited since is taken for an input."""
    if RECORD not in row:
        return row
    given = dict(row)
    try:
        for key, clash in json.loads(given.pop(RECORD)).items():
            result, hidden = clash or (given.get(key), None)
            if key in given and (given[key] == result or given[key] != given[key]):
                del given[key]
                if hidden is not None:
                    given[key] = hidden
            elif key in given and key in _SCALED and hidden and _differ(hidden, result):
                _note_edited_result(key)
    except (TypeError, ValueError, AttributeError):  # an attribute of the user's own
        return row
    return turned_round(given) if is_reversed(row) else given


def _differ(given: Any, result: Any) -> bool:
    """An input that is still text, such as "3 L/s", is not compared."""
    return isinstance(given, int | float) and not math.isclose(given, result)


def _note_edited_result(key: str) -> None:
    message = (
        f"A {key} on this graph was a result, which differed from the input, and has been edited. "
        f"It is now taken as the input, so any pattern multiplies it again. To scale the {key}s, "
        "edit a graph that has no results on it, such as that of ns.Network(graph)."
    )
    warnings.warn(message, ReadingNote, stacklevel=1)


def is_reversed(row: Row) -> bool:
    """Whether an edge points with the flow, and so against its link."""
    return RECORD in row and bool(row.get("reversed"))


def turned_round(given: Row) -> dict[str, Any]:
    """A link's inputs as they are seen from its other end."""
    row = dict(given)
    if "diameter" in row and "end_diameter" in row:
        row["diameter"], row["end_diameter"] = row["end_diameter"], row["diameter"]
    if isinstance(row.get("vertices"), list | tuple):
        row["vertices"] = row["vertices"][::-1]
    return row


def as_json(value: Any) -> str:
    """JSON text, in which arrays are lists, and such as pint's quantities are text."""
    return _ENCODER.encode(value)


def _plain(value: Any) -> Any:
    return value.tolist() if type(value).__module__ == "numpy" else str(value)


_ENCODER = json.JSONEncoder(ensure_ascii=False, default=_plain)
