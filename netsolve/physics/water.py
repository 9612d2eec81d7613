"""Liquid water at atmospheric pressure, from 0 to 110 °C. Temperatures are in kelvin."""

import math

FREEZING = 273.15
HOTTEST = 383.15


def density(temperature: float) -> float:
    """kg/m³, by Kell (1975)."""
    t = temperature - FREEZING
    terms = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
    return sum(a * t**n for n, a in enumerate(terms)) / (1 + 16.879850e-3 * t)


def viscosity(temperature: float) -> float:
    """Dynamic viscosity in Pa·s, by Pátek and others (2009)."""
    terms = ((280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40.0))
    return 1e-6 * sum(a * (temperature / 300) ** b for a, b in terms)


def vapour_pressure(temperature: float) -> float:
    """Absolute pressure in Pa, by Wagner and Pruss (1993)."""
    critical_temperature, critical_pressure = 647.096, 22.064e6
    tau = 1 - temperature / critical_temperature
    terms = (
        (-7.85951783, 1), (1.84408259, 1.5), (-11.7866497, 3),
        (22.6807411, 3.5), (-15.9618719, 4), (1.80122502, 7.5),
    )  # fmt: skip
    return critical_pressure * math.exp(sum(a * tau**n for a, n in terms) / (1 - tau))
