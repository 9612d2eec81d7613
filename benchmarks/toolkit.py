"""EPANET's C toolkit, driven as its users drive it from Python."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

import numpy as np
from epanet import toolkit as en

FOOT = 0.3048
TRIALS = 300
_STEADY = 40
_US_UNITS = {en.CFS, en.GPM, en.MGD, en.IMGD, en.AFD}

warnings.filterwarnings("ignore", "WARNING")  # the toolkit's word for negative pressures


class Epanet:
    def __init__(self, path: Path, accuracy: float) -> None:
        self.project = project = en.createproject()
        en.open(project, str(path), os.devnull, "")
        en.setoption(project, en.ACCURACY, accuracy)
        en.setoption(project, en.TRIALS, TRIALS)
        en.setstatusreport(project, en.NO_REPORT)
        self.metre = FOOT if en.getflowunits(project) in _US_UNITS else 1.0
        self.nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)

    def __del__(self) -> None:
        en.deleteproject(self.project)

    def order(self) -> Epanet:
        en.openH(self.project)
        return self

    def solve(self, cold: bool = True) -> Epanet:
        en.initH(self.project, 10 if cold else 0)
        en.runH(self.project)
        return self

    def simulate(self) -> Epanet:
        self.solve()
        while en.nextH(self.project) > 0:
            en.runH(self.project)
        return self

    def iterations(self) -> float:
        return float(en.getstatistic(self.project, en.ITERATIONS))

    def node_ids(self) -> list[str]:
        return [en.getnodeid(self.project, i) for i in self.nodes]

    def heads(self) -> np.ndarray:
        project, get = self.project, en.getnodevalue
        return self.metre * np.array([get(project, i, en.HEAD) for i in self.nodes])

    def sweep(self, links: list[str], diameters: np.ndarray) -> np.ndarray:
        """Heads for each row of diameters in metres. Each solve starts from the one before."""
        project, numbers = self.project, [en.getlinkindex(self.project, name) for name in links]
        heads, put = np.empty((len(diameters), len(self.nodes))), en.setlinkvalue
        in_file_units = diameters * (1e3 if self.metre == 1 else 1 / 0.0254)
        for row, sizes in enumerate(in_file_units.tolist()):
            for number, size in zip(numbers, sizes):
                put(project, number, en.DIAMETER, size)
            heads[row] = self.solve(cold=False).heads()
        return heads


def accuracies(path: Path) -> list[float]:
    """1e-6, or the tightest at which EPANET converges; then the tightest that it reaches steadily.

    It may stumble on an accuracy only after scores of iterations of round-off, and timing it
    there alone would flatter netsolve.
    """
    found = []
    for accuracy in (1e-6, 1e-5, 1e-4):
        iterations = Epanet(path, accuracy).order().solve().iterations()
        if iterations <= _STEADY:
            return [*found, accuracy]
        if iterations <= TRIALS and not found:
            found.append(accuracy)
    return [*found, 1e-3]
