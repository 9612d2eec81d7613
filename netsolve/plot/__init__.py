"""Pictures. Each function takes and returns matplotlib axes, and needs no display."""

from netsolve.plot.diagram import network
from netsolve.plot.files import save
from netsolve.plot.grade_profile import profile
from netsolve.plot.moody_chart import moody
from netsolve.plot.page import report
from netsolve.plot.pump_curve import pump
from netsolve.plot.residuals import convergence
from netsolve.plot.time_series import simulation

__all__ = ["convergence", "moody", "network", "profile", "pump", "report", "save", "simulation"]
