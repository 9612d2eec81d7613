"""Seeded networks of any size, as .inp files."""

from __future__ import annotations

import math
import random
from pathlib import Path


def write_grid(path: Path, links: int, crossing: int = 1) -> Path:
    """A square of streets fed from a corner, with about this many links.

    The streets are joined at every `crossing`th corner: 1 makes a full grid, and 5 one that is
    as sparse as a real city.
    """
    rng, side = random.Random(0), round(math.sqrt(links / (1 + 1 / crossing)) + 0.5)
    nodes = [(i, j) for i in range(side) for j in range(side)]
    ends = [(f"J-{i}-{j - 1}", f"J-{i}-{j}") for i, j in nodes if j]
    ends += [(f"J-{i - 1}-{j}", f"J-{i}-{j}") for i, j in nodes if i and j % crossing == 0]
    most = 100 / len(nodes)  # about 50 L/s in all, whatever the size
    lines = ["[OPTIONS]", "UNITS LPS", "[RESERVOIRS]", "R 100", "[JUNCTIONS]"]
    lines += [f"J-{i}-{j} {rng.uniform(0, 30):.3f} {rng.uniform(0, most):.4g}" for i, j in nodes]
    lines += ["[PIPES]", "main R J-0-0 100 400 120"]
    lines += [
        f"P-{n} {start} {end} {rng.uniform(50, 200):.2f} {rng.choice((150, 200, 300))} 120 0 Open"
        for n, (start, end) in enumerate(ends)
    ]
    lines += ["[COORDINATES]", *(f"J-{i}-{j} {100.5 * j} {100.5 * i}" for i, j in nodes)]
    path.write_text("\n".join([*lines, "R -100 0", "[END]", ""]))
    return path
