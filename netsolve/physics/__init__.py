"""Pipe-flow formulas and coefficients, for SI numbers or arrays. Nothing here knows of networks.

Friction factors are Darcy's unless a name says Fanning.
"""

from netsolve.physics.catalogue import loss_coefficient, roughness
from netsolve.physics.ducts import hydraulic_diameter
from netsolve.physics.formulas import (
    equivalent_length,
    laminar_velocity,
    measured_friction_factor,
    parallel_diameter,
    power_transmission,
    reynolds_number,
    series_diameter,
    wall_shear,
)
from netsolve.physics.friction import RangeWarning, fanning_friction_factor, friction_factor
from netsolve.physics.meters import meter_flow
from netsolve.physics.transitions import contraction_coefficient, contraction_k, enlargement_k

__all__ = [
    "RangeWarning",
    "contraction_coefficient",
    "contraction_k",
    "enlargement_k",
    "equivalent_length",
    "fanning_friction_factor",
    "friction_factor",
    "hydraulic_diameter",
    "laminar_velocity",
    "loss_coefficient",
    "measured_friction_factor",
    "meter_flow",
    "parallel_diameter",
    "power_transmission",
    "reynolds_number",
    "roughness",
    "series_diameter",
    "wall_shear",
]
