"""Where a link is not as the user gave it, because a control or a pattern acts at time zero."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from netsolve.base.errors import Notice, listing
from netsolve.elements import LINK_KINDS
from netsolve.solvers.problem.case import Case


def overrides(case: Case) -> Iterator[Notice]:
    """A link that was left open and is shut by a control is the usual thing, and is not named."""
    lost: dict[str, list[str]] = {"closed status": [], "speed": [], "setting": []}
    for kind in filter(LINK_KINDS.__contains__, case.tables):
        given, solved = case.elements.tables[kind], case.tables[kind]
        is_open = ~solved.where("status", "closed")
        differs = {"closed status": given.where("status", "closed")}
        if given.has("speed"):
            differs["speed"] = (given["speed"] != 1) & (given["speed"] != solved["speed"])
        if given.has("setting"):
            differs["setting"] = given.given("setting") & (given["setting"] != solved["setting"])
        for what, rows in differs.items():
            lost[what] += [given.ids[row] for row in np.flatnonzero(rows & is_open)]
    for what, names in lost.items():
        if names:
            message = (
                f"the {what} given to {listing(names)} is not used, since a control or a pattern "
                "acts at time zero. To keep it, change or remove that as well"
            )
            yield Notice("overridden-at-start", message, tuple(names))
