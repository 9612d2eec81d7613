"""The standard arrangements of a pipe-flow course, as networks for `solve`.

Each pipe is a dictionary of a pipe's keys, and they are named "1", "2", ... in order. A keyword
that is a pipe's key, such as `darcy`, applies to every pipe that does not say otherwise. The
rest, such as `fluid` and `gravity`, go to the Network.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from netsolve.base.errors import InputError
from netsolve.base.fields import Row, as_list, read_row, unknown_key
from netsolve.elements.parts.settings import Options
from netsolve.elements.pipe import FRICTION_LAWS, Pipe
from netsolve.network.network import Network, si_scale

Pipes = Iterable[Mapping[str, Any]]
_ENTRANCE, _EXIT = "entrance-sharp", "exit"


def in_series(
    pipes: Pipes,
    *,
    head: Any = None,
    flow: Any = None,
    minor_losses: bool = False,
    contraction_k: float | None = None,
    **keywords: Any,
) -> Network:
    """Pipes end to end from node "in" to node "out", given the `head` between those or the `flow`.

    `minor_losses` adds a sharp entrance, an exit, and a sudden transition such as "1-2" at each
    change of diameter. `contraction_k` replaces the catalogue's K for those that narrow.
    """
    network, rows = _begin(pipes, keywords)
    _add_ends(network, head, flow)
    if contraction_k is not None and not minor_losses:
        raise InputError("contraction_k needs minor_losses=True")
    if minor_losses:
        _add_fitting(rows[0], _ENTRANCE)
        _add_fitting(rows[-1], _EXIT)
    start = "in"
    for number, (row, following) in enumerate(pairwise(rows), 1):
        network.add_junction(end := f"J{number}")
        network.add_pipe(str(number), start, end, **row)
        start = end
        if minor_losses and (bores := _bores(row, following))[0] != bores[1]:
            network.add_junction(start := f"J{number}b")
            k = contraction_k if bores[1] < bores[0] else None
            name = f"{number}-{number + 1}"
            network.add_transition(name, end, start, diameter=bores[0], end_diameter=bores[1], k=k)
    network.add_pipe(str(len(rows)), start, "out", **rows[-1])
    return network


def in_parallel(
    pipes: Pipes, *, head: Any = None, flow: Any = None, minor_losses: bool = False, **keywords: Any
) -> Network:
    """Pipes side by side from node "in" to node "out", given the `head` or the total `flow`.

    `minor_losses` gives each a sharp entrance and an exit.
    """
    network, rows = _begin(pipes, keywords)
    _add_ends(network, head, flow)
    for number, row in enumerate(rows, 1):
        if minor_losses:
            for fitting in (_ENTRANCE, _EXIT):
                _add_fitting(row, fitting)
        network.add_pipe(str(number), "in", "out", **row)
    return network


def three_reservoirs(heads: Iterable[Any], pipes: Pipes, **keywords: Any) -> Network:
    """Reservoirs "A", "B" and "C", joined at junction "J".

    Pipe "1" runs from A to J, and pipes "2" and "3" from J to B and C.
    """
    network, rows = _begin(pipes, keywords)
    levels = _listed("heads", heads, "three levels")
    if len(levels) != 3 or len(rows) != 3:
        raise InputError(f"expected 3 heads and 3 pipes, not {len(levels)} and {len(rows)}")
    for name, level in zip("ABC", levels):
        network.add_reservoir(name, head=level)
    network.add_junction("J")
    for number, (ends, row) in enumerate(zip(("AJ", "JB", "JC"), rows), 1):
        network.add_pipe(str(number), *ends, **row)
    return network


def split_keywords(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are a pipe's, and those that are a Network's. None counts as absent."""
    of_pipe = [field.name for field in Pipe.fields]
    of_network = ["title", "fluid", "report_units", *(field.name for field in Options.fields)]
    for key in keywords:
        if key not in of_pipe + of_network:
            raise InputError(unknown_key(("the call", ""), key, of_pipe + of_network))
    given = {key: value for key, value in keywords.items() if value is not None}
    fields = {key: given[key] for key in of_pipe if key in given}
    settings = {key: given[key] for key in of_network if key in given}
    return fields, settings


def _begin(pipes: Pipes, keywords: Mapping[str, Any]) -> tuple[Network, list[dict[str, Any]]]:
    """An empty network, and each pipe's fields in SI."""
    shared, settings = split_keywords(keywords)
    network, rows = Network(**settings), []
    for number, own in enumerate(_listed("pipes", pipes, "dictionaries"), 1):
        if not isinstance(own, Mapping):
            raise InputError(f'pipe "{number}" must be a dictionary of its keys, not {own!r:.60}')
        overruled = FRICTION_LAWS if own.keys() & FRICTION_LAWS else ()
        fields = {key: value for key, value in shared.items() if key not in overruled} | dict(own)
        row, faults = read_row(Pipe.fields, fields, si_scale(network), ("pipe", str(number)))
        if faults:
            raise InputError(*faults)
        rows.append(row)
    if not rows:
        raise InputError("pipes must hold at least one pipe")
    return network, rows


def _listed(name: str, values: Any, of: str) -> list[Any]:
    try:
        return as_list(values, of)
    except InputError as error:
        raise InputError(f"{name} {error}") from None


def _add_ends(network: Network, head: Any, flow: Any) -> None:
    if (head is None) == (flow is None):
        raise InputError("give either the head between the ends or the flow")
    if flow is None:
        network.add_reservoir("in", head=head)
    else:
        network.add_junction("in", demand=-si_scale(network).read(flow, "flow"))
    network.add_reservoir("out", head=0)


def _bores(before: Row, after: Row) -> tuple[float, float]:
    """The diameters on each side of the joint between two pipes."""
    near, far = before.get("end_diameter", before.get("diameter")), after.get("diameter")
    if not (isinstance(near, float) and isinstance(far, float)):
        raise InputError("minor_losses needs a known diameter for every pipe")
    return near, far


def _add_fitting(row: dict[str, Any], name: str) -> None:
    row["fittings"] = [*row.get("fittings", ()), name]
