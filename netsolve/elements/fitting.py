"""A local loss with no length."""

from typing import Any

import numpy as np

from netsolve.elements.kinds import (
    LINK_FIELDS,
    STATUS,
    TYPICAL_VELOCITY,
    Behaviour,
    Conditions,
    LinkKind,
    Solved,
)
from netsolve.elements.laws import Laws
from netsolve.elements.table import Table
from netsolve.fields import Number
from netsolve.physics.losses import velocity_head_resistance


class Fitting(LinkKind):
    name = "fitting"
    section = "fittings"
    fields = (
        Number("diameter", "diameter", required=True, above=0),
        Number("k", required=True, least=0),
        STATUS,
        *LINK_FIELDS,
    )

    def behaviour(self, table: Table, conditions: Conditions) -> Behaviour:
        area, _ = self.areas(table)
        laws = Laws.lossless(len(table))
        laws.resistance = table["k"] * velocity_head_resistance(area, conditions.gravity)
        return Behaviour(laws, TYPICAL_VELOCITY * area)

    def results(self, table: Table, conditions: Conditions, solved: Solved) -> dict[str, Any]:
        return {"minor_loss": np.abs(self.behaviour(table, conditions).laws(solved.flow).head)}
