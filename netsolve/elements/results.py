"""The dimension of each numeric result, for reports and for design requirements."""

RESULT_DIMENSIONS = {
    "head": "length",
    "pressure": "pressure",
    "demand": "flow",
    "elevation": "length",
    "level": "length",
    "emitter_flow": "flow",
    "leakage": "flow",
    "unserved": "flow",
    "flow": "flow",
    "velocity": "velocity",
    "headloss": "length",
    "reynolds": "number",
    "darcy": "number",
    "friction_loss": "length",
    "minor_loss": "length",
    "pressure_start": "pressure",
    "pressure_end": "pressure",
    "power": "power",
    "shaft_power": "power",
}
