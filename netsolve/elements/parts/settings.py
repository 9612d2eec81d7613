"""What holds for a whole network: its options and its times."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, ClassVar

from netsolve.base.errors import Fault, InputError
from netsolve.base.fields import (
    AbsolutePressure,
    Choice,
    Elapsed,
    Field,
    Flag,
    Number,
    Row,
    Text,
    is_unknown,
    read_row,
)
from netsolve.base.units import DAY, HOUR, SI_BASE, STANDARD_ATMOSPHERE, STANDARD_GRAVITY, Scale
from netsolve.physics.friction import CORRELATIONS

FINEST_LEVEL = 1e-6
"""Metres. Heads are solved no more closely than this."""


def read_settings(
    fields: Iterable[Field], given: Row, scale: Scale, section: str
) -> dict[str, Any]:
    """The given values in SI, or an InputError with every fault."""
    values, faults = read_row(fields, given, scale, (section, ""))
    faults += [
        Fault(f"{section}: {key} cannot be \"?\"; only a node's or link's can", (section, ""), key)
        for key, value in values.items()
        if is_unknown(value)
    ]
    if faults:
        raise InputError(*faults)
    return values


class Settings:
    """Named values with defaults. Each is converted to SI and checked as it is assigned."""

    section: ClassVar[str]
    fields: ClassVar[tuple[Field, ...]]

    def __init__(self, **values: Any) -> None:
        vars(self).update({field.name: field.default for field in self.fields})
        self.update(values)

    def update(self, values: Row, scale: Scale | None = None) -> None:
        """Set several values; None restores the default."""
        read = read_settings(self.fields, values, scale or Scale(), self.section)
        named = (field for field in self.fields if field.name in values)
        vars(self).update({field.name: read.get(field.name, field.default) for field in named})

    def changed(self) -> dict[str, Any]:
        """The values that are not the defaults."""
        values = vars(self)
        return {f.name: values[f.name] for f in self.fields if values[f.name] != f.default}

    def __setattr__(self, name: str, value: Any) -> None:
        self.update({name: value})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and other.changed() == self.changed()

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.changed().items())
        return f"{type(self).__name__}({values})"


class Options(Settings):
    """The `[options]` of a network."""

    section = "options"
    fields = (
        Number("gravity", "acceleration", default=STANDARD_GRAVITY, above=0),
        Choice("friction", tuple(CORRELATIONS), default="colebrook"),
        Choice("manning_constants", ("exact", "epanet"), default="exact"),
        AbsolutePressure("atmospheric_pressure", default=STANDARD_ATMOSPHERE, least=0),
        Number("demand_multiplier", default=1.0, least=0),
        Text("demand_pattern"),
        Choice("demand_model", ("fixed", "pressure-driven"), default="fixed"),
        Number("minimum_pressure", "pressure", default=0.0),
        Number("required_pressure", "pressure"),
        Number("pressure_exponent", default=0.5, least=0.05, most=10),
        Number("emitter_exponent", default=0.5, least=0.05, most=10),
        Flag("emitter_backflow", default=True),
        Number("pump_efficiency", above=0, most=1),
        Number("energy_price", default=0.0),
        Text("price_pattern"),
        Number("demand_charge", default=0.0, least=0),
        Number("rule_length_margin", "length", default=0.0, least=0),
        Number("rule_flow_margin", "flow", default=0.0, least=0),
        Number("rule_pressure_margin", "pressure", default=0.0, least=0),
        Number("rule_number_margin", default=0.0, least=0),
    )
    gravity: float
    friction: str
    manning_constants: str
    atmospheric_pressure: float
    demand_multiplier: float
    demand_pattern: str | None
    demand_model: str
    minimum_pressure: float
    required_pressure: float | None
    pressure_exponent: float
    emitter_exponent: float
    emitter_backflow: bool
    pump_efficiency: float | None
    energy_price: float
    price_pattern: str | None
    demand_charge: float
    rule_length_margin: float
    rule_flow_margin: float
    rule_pressure_margin: float
    rule_number_margin: float
    _density = 1000.0

    def update(self, values: Row, scale: Scale | None = None) -> None:
        """Set several values; None restores the default. A height is one of the liquid."""
        if scale is None:
            after = copy.copy(self)
            Settings.update(after, {key: values[key] for key in BEAR_ON_UNITS if key in values})
            scale = scale_of(after, self._density)
        super().update(values, scale)


BEAR_ON_UNITS = ("gravity", "atmospheric_pressure", "emitter_exponent")
"""The options that a height of liquid, an absolute pressure and an emitter's unit depend on."""


def scale_of(options: Options, density: float) -> Scale:
    """Reads a bare number as SI, and a pressure given as a height of this liquid."""
    weight, atmosphere = density * options.gravity, options.atmospheric_pressure
    return Scale(SI_BASE, weight, options.emitter_exponent, density=density, atmosphere=atmosphere)


def came_from_epanet(options: Options) -> bool:
    """Every network read from an .inp has these, also one stored without its step of an hour."""
    constants = options.manning_constants, options.friction
    return constants == ("epanet", "swamee-jain") and options.pump_efficiency is not None


def fill_with(options: Options, density: float) -> None:
    """Tell options the density of their network's liquid."""
    vars(options)["_density"] = density


class Times(Settings):
    """The `[times]` of a network, in seconds.

    To state a `hydraulic_step` is to ask for fixed steps, so it is kept even if it is the default.
    """

    section = "times"
    fields = (
        Elapsed("duration", default=0.0, least=0),
        Number("hydraulic_step", "time", default=HOUR, least=1),
        Number("pattern_step", "time", default=HOUR, least=1),
        Elapsed("pattern_start", default=0.0, least=0),
        Number("report_step", "time", default=HOUR, least=1),
        Elapsed("report_start", default=0.0, least=0),
        Number("rule_step", "time", least=1),
        Number("start_clock", "time", default=0.0, least=0, most=DAY),
        Number("level_tolerance", "length", least=FINEST_LEVEL),
    )
    duration: float
    hydraulic_step: float
    pattern_step: float
    pattern_start: float
    report_step: float
    report_start: float
    rule_step: float | None
    start_clock: float
    level_tolerance: float | None
    _states_step = False

    def update(self, values: Row, scale: Scale | None = None) -> None:
        super().update(values, scale)
        if values.get("hydraulic_step") is not None:
            vars(self)["_states_step"] = True
        elif "hydraulic_step" in values:
            vars(self).pop("_states_step", None)

    def changed(self) -> dict[str, Any]:
        stated = {"hydraulic_step": self.hydraulic_step} if self._states_step else {}
        return super().changed() | stated
