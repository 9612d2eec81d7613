"""The warnings that go with an answer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netsolve.arrays import Indices
from netsolve.elements import LINK_KINDS
from netsolve.errors import Notice, listing
from netsolve.results import Results

_PRESSURE_SLACK = 1e-4
"""Metres of head below zero that are put down to round-off."""


def find_notices(results: Results) -> list[Notice]:
    case = results.case
    found = [*_cut_off(results), *_datums(results), *_low_pressures(results)]
    found += _valves_that_cannot_hold(results)
    with np.errstate(all="ignore"):
        for kind in filter(LINK_KINDS.__contains__, case.tables):
            table, solved = case.tables[kind], results.solved(kind)
            found += LINK_KINDS[kind].notices(table, case.conditions, solved)
    return found


def _names(results: Results, nodes: Indices) -> tuple[str, ...]:
    return tuple(results.case.elements.nodes[node] for node in nodes)


def _cut_off(results: Results) -> Iterator[Notice]:
    cut_off, case = np.isnan(results.head), results.case
    show = case.conditions.scale.show
    if cut_off.any():
        names = _names(results, np.flatnonzero(cut_off))
        message = f"no open path joins {listing(names)} to a fixed head"
        if unserved := results.unserved[cut_off].sum() + (case.draw_off - results.draw_off).sum():
            message += f"; {show(unserved, 'flow')} of demand is not served"
        if stranded := -np.minimum(case.demand[cut_off], 0.0).sum():
            message += f"; {show(stranded, 'flow')} of inflow has nowhere to go"
        yield Notice("cut-off", message, names)
    short = np.flatnonzero((results.unserved > 1e-9) & ~cut_off)
    if short.size:
        names = _names(results, short[np.argsort(-results.unserved[short])])
        lack = show(results.unserved[short].sum(), "flow")
        message = f"the pressure at {listing(names)} is too low for {lack} of the demand"
        yield Notice("demand-not-met", message, names)


def _datums(results: Results) -> Iterator[Notice]:
    names = _names(results, results.case.system.topology.datums)
    if names:
        message = f"there is no fixed head, so heads are relative to {listing(names)}, taken as 0"
        yield Notice("relative-heads", message, names)


def _low_pressures(results: Results) -> Iterator[Notice]:
    conditions = results.case.conditions
    show, slack = conditions.scale.show, _PRESSURE_SLACK * conditions.weight
    pressure = np.where(results.absolute, results.pressure, np.nan)
    low = np.flatnonzero((pressure < -slack) & results.within)
    if low.size:
        names = _names(results, low[np.argsort(pressure[low], kind="stable")])
        lowest = show(pressure[low].min(), "pressure")
        message = f"the pressure is negative at {listing(names)}, down to {lowest}"
        yield Notice("negative-pressure", message, names)

    # The static pressure in a pipe is lower than its node's, by the velocity head.
    static = np.full(len(pressure), np.inf)
    ends = np.concatenate([results.start, results.end])
    np.fmin.at(static, ends, results.static_pressures.ravel())
    static[~results.absolute | ~results.within] = np.inf
    boiling = conditions.fluid.vapour_pressure - conditions.options.atmospheric_pressure
    for code, nodes, words in (
        ("sub-atmospheric", static < -slack, "below atmospheric, so air may be drawn in"),
        (
            "cavitation",
            static < boiling,
            f"below the vapour pressure ({show(boiling, 'pressure')} gauge), so the liquid "
            "would boil and this flow cannot be relied on",
        ),
    ):
        if nodes.any():
            names = _names(results, np.flatnonzero(nodes)[np.argsort(static[nodes], kind="stable")])
            lowest = show(static[nodes].min(), "pressure")
            message = f"the static pressure at {listing(names)} falls to {lowest}: {words}"
            yield Notice(code, message, names)


def _valves_that_cannot_hold(results: Results) -> Iterator[Notice]:
    case, outcome = results.case, results.outcome
    switches, show = case.system.switches, case.conditions.scale.show
    missed = switches.margin(outcome.head[switches.node]) < -_PRESSURE_SLACK
    for i in np.flatnonzero(
        missed & outcome.excused[switches.links] & (outcome.flow[switches.links] > 0)
    ):
        name, node = case.elements.links[switches.links[i]], switches.node[i]
        setting = (switches.held[i] - case.elevation[node]) * case.conditions.weight
        message = (
            f'valve "{name}" cannot hold {show(setting, "pressure")} at '
            f'"{case.elements.nodes[node]}", which has {show(results.pressure[node], "pressure")}: '
            "the flow through it is fixed by the demands, so it is left open"
        )
        yield Notice("valve-cannot-hold", message, (name,))
