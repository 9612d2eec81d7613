"""Solve many random networks, with netsolve and with EPANET, and count how each ends.

    python benchmarks/robustness.py [COUNT]

The networks and EPANET's side are those of the tests. A tenth, a quarter or half of the links
are pumps, valves, check valves or closed. The exit status is 1 if netsolve crashes, or fails on
a network that EPANET solves.
"""

from __future__ import annotations

import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from timing import print_row

import netsolve as ns

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from oracle import epanet
from random_networks import random_network

CAUSES = {
    "no state meets": "a flow-control valve cannot meet the demand",
    "no steady state": "the valves have no steady state",
    "nothing limits": "a path has no resistance",
}


def ending(seed: int) -> tuple[str, str]:
    network = random_network(seed, devices=(0.1, 0.25, 0.5)[seed % 3])
    with tempfile.TemporaryDirectory() as scratch:
        ns.write(network, path := Path(scratch, "random.inp"))
        reference = epanet(path)
    theirs = "solved" if reference else "no valid answer"
    try:
        solution = ns.solve(network)
    except ns.SolveError as error:
        cause = next((text for words, text in CAUSES.items() if words in str(error)), "other")
        return f"error: {cause}", theirs
    if reference is None:
        return "checked answer", theirs
    if reference.mismatch_of(solution) < 1:
        return "checked answer", "the same"
    cut_off = np.isnan([solution.headloss[link] for link in reference.links])
    if np.abs(reference.flow[0][cut_off]).max(initial=0) > 1e-4:
        return "checked answer", "has flow in a part that no source reaches"
    if any(valve.get("k") == 0 for *_, valve in network.graph.edges(data=True) if "type" in valve):
        gaps = np.abs(reference.flow[0] - [solution.flow[link] for link in reference.links])
        if abs(solution.headloss[reference.links[gaps.argmax()]]) < 1e-4:
            return "checked answer", "another split of flow beside a valve with no loss"
    if np.nanmin(reference.head) < -100:
        return "checked answer", "a little different, under 100 m or more of suction"
    close = reference.mismatch_of(solution) < 2
    return "checked answer", "within twice the limits" if close else "different"


def main() -> int:
    seeds, found = range(int(sys.argv[1]) if sys.argv[1:] else 10_000), defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for seed, result in zip(seeds, pool.map(ending, seeds, chunksize=50)):
            found[result].append(seed)
    print_row(("netsolve", "EPANET", "Networks", "First seeds"), heading=True)
    for (ours, theirs), members in sorted(found.items(), key=lambda item: -len(item[1])):
        print_row((ours, theirs, f"{len(members):,}", ", ".join(map(str, members[:12]))))
    return int(any(ours.startswith("error") and theirs == "solved" for ours, theirs in found))


if __name__ == "__main__":
    sys.exit(main())
