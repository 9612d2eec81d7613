"""Friction along a uniform length of pipe, by whichever law each row gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.base.arrays import Array, Values
from netsolve.base.errors import InputError, Notice, listing
from netsolve.base.fields import Number, Row, Text
from netsolve.base.units import Scale
from netsolve.elements.parts.kinds import Conditions
from netsolve.elements.parts.laws import Laws
from netsolve.elements.parts.table import Column, Table
from netsolve.physics import losses
from netsolve.physics.catalogue import MATERIAL_NAMES, MATERIALS
from netsolve.physics.friction import CORRELATIONS, DARCY_PER_FANNING, ROUND_PIPE


@dataclass(frozen=True)
class MaterialName(Text):
    """A material of the catalogue, stored under the catalogue's own name."""

    def read(self, value: Any, scale: Scale, row: Row) -> str:
        if not isinstance(value, str):
            raise InputError(f'must be a name, such as "cast iron", not {value!r:.60}')
        return MATERIAL_NAMES.find(value)


@dataclass(frozen=True)
class HazenWilliams(Number):
    """A C, or a material whose usual C is taken."""

    def read(self, value: Any, scale: Scale, row: Row) -> Any:
        if isinstance(value, str) and value.strip()[:1].isalpha():
            return MATERIALS[MATERIAL_NAMES.find(value)].hazen_williams
        return super().read(value, scale, row)


WALL_FIELDS = (
    Number("roughness", "roughness", least=0),
    MaterialName("material"),
    Number("darcy", least=0),
    Number("fanning", least=0),
    HazenWilliams("hazen_williams", above=0),
    Number("manning", above=0),
    Number("relative_roughness", least=0, most=0.5, advice="It is ε/D; a height is a roughness"),
)
WALL_LAWS = tuple(field.name for field in WALL_FIELDS)


def material_columns(table: Table) -> dict[str, Column]:
    if not table.has("material"):
        return {}
    by_name = {None: np.nan} | {name: wall.roughness for name, wall in MATERIALS.items()}
    listed = np.array([by_name[name] for name in table["material"]])
    return {"roughness": np.fmax(table["roughness"], listed), "by_material": ~np.isnan(listed)}


def flow_area(table: Table) -> Array:
    """A duct's `diameter` is hydraulic, and its area is `area_ratio` times that circle's."""
    area = losses.circle_area(table["diameter"])
    return area * table["area_ratio"] if table.has("area_ratio") else area


def relative_roughness(table: Table) -> Array:
    """ε/D; NaN where friction follows another law."""
    relative = table["roughness"] / table["diameter"]
    if table.has("relative_roughness"):
        return table.given_or("relative_roughness", relative)
    return relative


def friction(table: Table, conditions: Conditions, length: Values) -> Laws:
    """The friction in this length of each row's bore. A row with no law loses nothing."""
    diameter, area = table["diameter"], flow_area(table)
    laws = Laws.lossless(len(table))

    def use(name: str, resistance: Array, exponent: Values = 2.0) -> None:
        given = table.given(name)
        np.copyto(laws.resistance, resistance, where=given)
        np.copyto(laws.exponent, exponent, where=given)

    def per_darcy() -> Array:
        return length / diameter * losses.velocity_head_resistance(area, conditions.gravity)

    if table.has("darcy"):
        use("darcy", table["darcy"] * per_darcy())
    if table.has("fanning"):
        use("fanning", DARCY_PER_FANNING * table["fanning"] * per_darcy())
    if table.has("hazen_williams"):
        c = table["hazen_williams"]  # the formula's flow is in proportion to C times the area
        c = c * table["area_ratio"] if table.has("area_ratio") else c
        resistance = losses.hazen_williams_resistance(length, diameter, c)
        use("hazen_williams", resistance, losses.HAZEN_WILLIAMS_EXPONENT)
    if table.has("manning"):
        exact = conditions.options.manning_constants == "exact"
        formula = losses.manning_resistance if exact else losses.epanet_manning_resistance
        use("manning", formula(length, diameter, area, table["manning"]))
    if table.has("resistance"):
        use("resistance", table["resistance"], table.given_or("exponent", 2.0))
    if table.has("roughness") or table.has("relative_roughness"):
        relative = relative_roughness(table)
        laws.add(
            ~np.isnan(relative) & (length > 0),
            losses.darcy_weisbach,
            per_darcy(),
            diameter / (area * conditions.fluid.kinematic_viscosity),
            relative,
            CORRELATIONS[conditions.options.friction],
            table.columns.get("laminar_constant", ROUND_PIPE),
        )
    return laws


def wall_results(
    table: Table, conditions: Conditions, flow: Array, gradient: Array, minor_loss: Array
) -> dict[str, Any]:
    """The results that follow from the friction `gradient`, h/L, at this flow."""
    velocity_head = flow**2 * losses.velocity_head_resistance(flow_area(table), conditions.gravity)
    results = {"darcy": gradient * table["diameter"] / velocity_head}
    if minor_loss.any():
        known = (minor_loss > 0) & (gradient > 0)
        results["equivalent_length"] = np.where(known, minor_loss / gradient, np.nan)
        results["loss_coefficient"] = np.where(minor_loss > 0, minor_loss / velocity_head, np.nan)
    if table.has("by_material"):
        results["roughness"] = np.where(table["by_material"], table["roughness"], np.nan)
    return results


def wall_notices(table: Table, conditions: Conditions, flow: Array) -> Iterator[Notice]:
    """Where a correlation is out of its range, or a roughness was picked from a range."""
    if not table.has("roughness") and not table.has("relative_roughness"):
        return
    diameter, method = table["diameter"], conditions.options.friction
    reynolds = np.abs(flow) / flow_area(table) * diameter / conditions.fluid.kinematic_viscosity
    relative = relative_roughness(table)
    reynolds[np.isnan(relative)] = 0.0
    for where, limit in CORRELATIONS[method].misuses(reynolds, relative):
        names, first = _ids(table, where), where.argmax()
        message = (
            f"{method} friction holds only {limit}, and is used in {listing(names)}; "
            f'"{names[0]}" has Re {reynolds[first]:,.0f} and ε/D {relative[first]:.3g}'
        )
        yield Notice("friction-out-of-range", message, names)
    if table.has("material"):
        for name in sorted(set(table["material"]) - {None}):
            if (wall := MATERIALS[name]).least < wall.most:
                names = _ids(table, table["material"] == name)
                message = (
                    f"{name} is from {wall.least * 1e3:g} to {wall.most * 1e3:g} mm rough; "
                    f"{wall.roughness * 1e3:g} mm is used for {listing(names)}. "
                    "Give a roughness to use another"
                )
                yield Notice("roughness-assumed", message, names)


def _ids(table: Table, where: Any) -> tuple[str, ...]:
    return tuple(table.ids[row] for row in np.flatnonzero(where))
