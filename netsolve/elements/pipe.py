"""A pipe, by any of the friction laws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netsolve.elements.kinds import (
    LINK_FIELDS,
    STATUS,
    TYPICAL_FLOW,
    TYPICAL_VELOCITY,
    Behaviour,
    Breach,
    Conditions,
    LinkKind,
    Solved,
    exactly_one,
    only_with,
)
from netsolve.elements.laws import Laws
from netsolve.elements.table import Table
from netsolve.fields import Flag, Number, Row, is_unknown
from netsolve.physics import losses
from netsolve.physics.friction import CORRELATIONS, LAMINAR_LIMIT, TURBULENT_LIMIT
from netsolve.units import Scale

FRICTION_LAWS = ("roughness", "darcy", "fanning", "hazen_williams", "manning", "resistance")


def _resistance_unit(scale: Scale, row: Row) -> float:
    exponent = row.get("exponent")
    if not isinstance(exponent, float | int) or is_unknown(exponent):
        exponent = 2.0
    return scale.size("length") / scale.size("flow") ** exponent


class Pipe(LinkKind):
    name = "pipe"
    section = "pipes"
    fields = (
        Number("length", "length", above=0),
        Number("diameter", "diameter", above=0),
        Number("roughness", "roughness", least=0),
        Number("darcy", least=0),
        Number("fanning", least=0),
        Number("hazen_williams", above=0),
        Number("manning", above=0),
        Number("exponent", least=1, most=5),
        Number("resistance", above=0, compound=_resistance_unit),
        Number("k", default=0.0, least=0),
        Flag("check_valve"),
        STATUS,
        Number("leak_area", "area_per_length", default=0.0, least=0),
        Number("leak_expansion", default=0.0, least=0),
        *LINK_FIELDS,
    )

    def breaches(self, table: Table) -> Iterator[Breach]:
        yield from exactly_one(table, *FRICTION_LAWS)
        by_resistance = table.given("resistance")
        yield from only_with(table, "exponent", by_resistance, "a pipe given a resistance")
        leaks = (table["leak_area"] > 0) | (table["leak_expansion"] > 0)
        yield (~by_resistance | leaks) & ~table.given("length"), "length", "needs length"
        needs_bore = ~by_resistance | (table["k"] > 0)
        yield needs_bore & ~table.given("diameter"), "diameter", "needs diameter"

    def behaviour(self, table: Table, conditions: Conditions) -> Behaviour:
        area, _ = self.areas(table)
        laws = self._friction(table, conditions)
        if table.has("k"):
            minor = table["k"] * losses.velocity_head_resistance(area, conditions.gravity)
            laws.add(minor > 0, losses.power_law, minor, 2.0)
        typical = TYPICAL_VELOCITY * area
        if table.has("resistance"):
            one_metre = np.fmin(table["resistance"] ** (-1 / laws.exponent), 1e3 * TYPICAL_FLOW)
            typical = np.where(table.given("resistance"), one_metre, typical)
        lower = np.where(table["check_valve"], 0.0, -np.inf)
        return Behaviour(laws, typical, lower=lower)

    def _friction(self, table: Table, conditions: Conditions) -> Laws:
        length, diameter, (area, _) = table["length"], table["diameter"], self.areas(table)
        laws = Laws.lossless(len(table))

        def use(name: str, resistance: Any, exponent: Any = 2.0) -> None:
            given = table.given(name)
            np.copyto(laws.resistance, resistance, where=given)
            np.copyto(laws.exponent, exponent, where=given)

        def per_darcy() -> Any:
            return length / diameter * losses.velocity_head_resistance(area, conditions.gravity)

        if table.has("darcy"):
            use("darcy", table["darcy"] * per_darcy())
        if table.has("fanning"):
            use("fanning", 4 * table["fanning"] * per_darcy())
        if table.has("hazen_williams"):
            resistance = losses.hazen_williams_resistance(length, diameter, table["hazen_williams"])
            use("hazen_williams", resistance, losses.HAZEN_WILLIAMS_EXPONENT)
        if table.has("manning"):
            exact = conditions.options.manning_constants == "exact"
            formula = losses.manning_resistance if exact else losses.epanet_manning_resistance
            use("manning", formula(length, diameter, area, table["manning"]))
        if table.has("resistance"):
            use("resistance", table["resistance"], np.nan_to_num(table["exponent"], nan=2.0))
        if table.has("roughness"):
            laws.add(
                table.given("roughness"),
                losses.darcy_weisbach,
                per_darcy(),
                diameter / (area * conditions.fluid.kinematic_viscosity),
                table["roughness"] / diameter,
                CORRELATIONS[conditions.options.friction],
            )
        return laws

    def results(self, table: Table, conditions: Conditions, solved: Solved) -> dict[str, Any]:
        area, _ = self.areas(table)
        velocity = np.abs(solved.flow) / area
        velocity_head = velocity**2 / (2 * conditions.gravity)
        reynolds = velocity * table["diameter"] / conditions.fluid.kinematic_viscosity
        friction = np.abs(self._friction(table, conditions)(solved.flow).head)
        per_darcy = table["length"] / table["diameter"] * velocity_head
        regimes = np.array([None, "laminar", "transitional", "turbulent"])
        limits = (reynolds > 0, reynolds >= LAMINAR_LIMIT, reynolds > TURBULENT_LIMIT)
        return {
            "reynolds": reynolds,
            "regime": regimes[np.sum(limits, axis=0)],
            "darcy": friction / np.where(per_darcy > 0, per_darcy, np.nan),
            "friction_loss": friction,
            "minor_loss": np.nan_to_num(table["k"] * velocity_head),
        }
