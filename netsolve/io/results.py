"""Writing results: JSON in SI, or tables in the user's units."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from netsolve.errors import InputError
from netsolve.io.atomic import replacing
from netsolve.sheets import Sheet

_SUFFIXES = (".json", ".xlsx", ".csv", "")


def vet(path: Path | None) -> None:
    """Refuse a name that results cannot be written to, before any work is done."""
    if path is not None and path.suffix.lower() not in _SUFFIXES and not path.is_dir():
        raise InputError(f"{path}: results go to .json, .xlsx, .csv, or a folder of CSV files")


def write_results(
    path: Path, as_dict: Callable[[], Any], as_sheets: Callable[[], Iterable[Sheet]]
) -> None:
    """A workbook or folder gets a table for each sheet. One CSV file gets them as one table."""
    vet(path)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(as_dict(), allow_nan=False, ensure_ascii=False) + "\n")
        return
    from netsolve.io.worksheets import write_sheets

    sheets = list(as_sheets())
    if path.suffix.lower() == ".csv" and len(sheets) > 1:
        sheets = [_as_one([sheet for sheet in sheets if sheet.rows])]
    write_sheets(path, {sheet.title.lower(): [sheet.headings, *sheet.rows] for sheet in sheets})


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8")


def _as_one(sheets: list[Sheet]) -> Sheet:
    """The rows of every sheet, each under the headings that it has, with its sheet's name."""
    headings = list(dict.fromkeys(name for sheet in sheets for name in sheet.headings[1:]))
    rows = []
    for sheet in sheets:
        for key, *cells in sheet.rows:
            known = dict(zip(sheet.headings[1:], cells))
            rows.append([sheet.title.lower(), key, *map(known.get, headings)])
    return Sheet("Results", ["Table", "Id", *headings], rows)
