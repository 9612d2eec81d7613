"""The `solve` and `compare` commands."""

from __future__ import annotations

import netsolve as ns
from netsolve import reporting
from netsolve.cli import arguments as given
from netsolve.cli.output import finish, print_facts, print_json, print_sheet

MOST_ROWS = 60


def solve(
    file: given.File,
    method: given.Method = "newton",
    json: given.Json = False,
    units: given.Units = None,
    strict: given.Strict = False,
    encoding: given.Encoding = None,
) -> None:
    """Find the flows and pressures in a network."""
    network = given.load(file, encoding, units)
    solution = ns.solve(network, method)
    if json:
        print_json(solution.to_dict())
    else:
        print_facts(network.title, reporting.summary(solution, solution._scale))
        for sheet in reporting.main_sheets(solution, solution._scale, MOST_ROWS):
            print_sheet(sheet)
    finish(solution.warnings, strict)
