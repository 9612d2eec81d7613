"""The `solve` and `compare` commands."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import netsolve as ns
from netsolve import reporting
from netsolve.cli import arguments as given
from netsolve.cli.output import (
    MOST_ROWS,
    finish,
    note,
    print_facts,
    print_json,
    print_sheet,
    save_picture,
    save_results,
    say,
)
from netsolve.io.results import write_results, write_text
from netsolve.io.slips import likely_slips
from netsolve.sheets import Sheet
from netsolve.solvers.run import HEAD_TOLERANCE
from netsolve.steps import Steps

_ROUNDS_SHOWN = 4
_FEW_LINKS = 12


def solve(
    file: given.File,
    method: given.Method = "newton",
    steps: Annotated[bool, typer.Option("--steps", help="Show the working of each round.")] = False,
    steps_to: Annotated[
        Path | None, typer.Option(help="Write the working of every round to a .md or .csv.")
    ] = None,
    sizes: Annotated[
        str | None,
        typer.Option(help='Round each "?" diameter up to one of these, such as "100 mm, 150 mm".'),
    ] = None,
    plot: given.Picture = None,
    json: given.Json = False,
    output: given.Results = None,
    everything: given.Everything = False,
    units: given.Units = None,
    strict: given.Strict = False,
    tolerance: given.Tolerance = HEAD_TOLERANCE,
    max_iterations: given.MaxIterations = None,
    encoding: given.Encoding = None,
) -> None:
    """Find the flows and pressures in a network."""
    given.vet_outputs(output, plot)
    if steps_to and steps_to.suffix.lower() not in (".md", ".csv"):
        raise ns.InputError(f"{steps_to}: the working goes to a .md or .csv file")
    if steps_to and steps_to.suffix.lower() == ".csv":
        given.vet_outputs(steps_to, None)
    network = given.load(file, encoding, None, output, plot, steps_to)
    diameters = (
        [network._scale.read(size, "diameter") for size in sizes.split(",")] if sizes else None
    )
    given.report_in(network, units)
    try:
        solution = ns.solve(
            network,
            method,
            tolerance=tolerance,
            max_iterations=max_iterations,
            steps=steps or steps_to is not None,
            sizes=diameters,
        )
    except ns.SolveError as error:
        if error.steps:
            _show_steps(error.steps, steps and not json, steps_to, everything)
        raise

    solution.warnings.extend(likely_slips(solution.network, solution._answer.case.elements))
    if steps or steps_to:
        _show_steps(solution.steps, steps and not json, steps_to, everything)
    if output:
        save_results(output, solution.to_dict, lambda: _all_results(solution))
    if plot:
        save_picture(ns.plot.network(solution), plot)
    if json:
        print_json(solution.to_dict() | ({"steps": solution.steps.to_dict()} if steps else {}))
    else:
        _print_solution(solution, everything)
    finish(solution.warnings, strict)


def compare(
    file: given.File,
    methods: Annotated[
        list[str] | None, typer.Option("--method", help="Only this method. May be repeated.")
    ] = None,
    plot: given.Picture = None,
    json: given.Json = False,
    units: given.Units = None,
    tolerance: given.Tolerance = HEAD_TOLERANCE,
    max_iterations: given.MaxIterations = None,
    encoding: given.Encoding = None,
) -> None:
    """Run Newton and Hardy Cross on one network, and set them side by side."""
    given.vet_outputs(None, plot)
    network = given.load(file, encoding, units, plot)
    comparison = ns.compare(
        network, methods or None, tolerance=tolerance, max_iterations=max_iterations
    )
    if plot:
        save_picture(ns.plot.convergence(comparison), plot)
    if json:
        print_json(comparison.to_dict())
    else:
        print_facts(network.title, [])
        print_sheet(comparison._sheet())
    for name, result in comparison.methods.items():
        if result.error:
            note(
                result.error if result.error.startswith(name) else f"{name}: {result.error}",
                "yellow",
            )
    if not any(result.converged for result in comparison.methods.values()):
        raise typer.Exit(1)


def _print_solution(solution: ns.Solution, everything: bool) -> None:
    scale = solution._scale
    print_facts(solution.network.title, reporting.summary(solution, scale))
    sheets = reporting.main_sheets(solution, scale, None if everything else MOST_ROWS)
    if everything or len(solution.flow) <= _FEW_LINKS:
        sheets.append(reporting.loss_sheet(solution, scale))
    for sheet in sheets:
        print_sheet(sheet)
    if not everything and max(len(solution.flow), len(solution.head)) > MOST_ROWS:
        say("\nSee every row with --all, or write them out with -o results.xlsx")


def _all_results(solution: ns.Solution) -> list[Sheet]:
    scale = solution._scale
    sheets = [reporting.node_sheet(solution, scale), reporting.link_sheet(solution, scale)]
    return [*sheets, reporting.warning_sheet(solution.warnings)]


def _show_steps(steps: Steps, printed: bool, path: Path | None, everything: bool) -> None:
    if path and path.suffix.lower() == ".md":
        write_text(path, steps.to_markdown())
    elif path:
        write_results(path, steps.to_dict, lambda: [steps._as_one_sheet()])
    if printed:
        for part in steps._display(None if everything else _ROUNDS_SHOWN):
            if isinstance(part, str):
                say(f"\n{part[:-1]}; --all shows them)")
            else:
                print_sheet(part)
        say()
