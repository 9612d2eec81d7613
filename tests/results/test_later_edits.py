"""Results tell of the network as it was solved, whatever has been done to it since."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

import netsolve as ns


@pytest.fixture
def town():
    return ns.example("town")


def extend(town):
    town.add_junction("Annex", demand=0.03, x=0, y=0)
    town.add_pipe("Spur", "Dock", "Annex", length=10, diameter=0.1, hazen_williams=100)
    town.add_control("Spur", status="closed", time="5 h")
    town.add_pattern("carnival", [3, 4])


def test_sensitivities_keep_their_warnings(town):
    before = ns.sensitivity(town, "Dock.head").warnings
    study = ns.sensitivity(town, "Dock.head")
    extend(town)
    assert study.warnings == before


def test_a_graph_of_results_solves_as_the_network_did(town):
    solution = ns.solve(town)
    extend(town)
    again = ns.Network(solution.to_networkx())
    assert "carnival" not in again.patterns
    assert ns.solve(again).head == approx(dict(solution.head))


def test_a_report_lists_the_controls_and_patterns_that_were_solved(town, tmp_path):
    solution = ns.solve(town)
    extend(town)
    town.times.pattern_step = "7 min"
    ns.plot.report(solution, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Tower" in page
    assert not any(f'"{name}"' in page for name in ("Spur", "carnival"))


def test_loops_are_drawn_for_the_network_that_was_solved(town):
    def texts():
        return sorted(text.get_text() for text in ns.plot.network(solution, loops=True).texts)

    solution = ns.solve(town)
    before = texts()
    extend(town)
    assert texts() == before


def test_a_handout_works_through_the_network_that_was_compared(tmp_path):
    net = ns.example("two-loops")
    comparison = ns.compare(net, "hardy-cross")
    ns.plot.handout(comparison, tmp_path / "before.html")
    net.link("AB")["resistance"] *= 3
    ns.plot.handout(comparison, tmp_path / "after.html")
    before, after = ((tmp_path / f"{n}.html").read_text("utf-8") for n in ("before", "after"))
    assert "<table" in before
    assert after.partition("<table")[2] == before.partition("<table")[2]


def test_pandas_pairs_results_with_their_ids(town):
    pandas = pytest.importorskip("pandas")
    solution = ns.solve(town)
    table = pandas.DataFrame({"head": solution.head}, index=sorted(solution.head))
    assert table["head"].to_dict() == {name: row["head"] for name, row in solution.nodes.items()}


def test_results_by_id_are_json_pickle_and_cannot_be_changed(town):
    flow = ns.solve(town).flow
    assert json.loads(json.dumps(flow)) == pickle.loads(pickle.dumps(flow)) == flow
    assert flow.get(3) == flow["3"]
    assert np.asarray(flow).tolist() == list(flow.values())
    with pytest.raises(TypeError, match="cannot be changed"):
        flow["3"] = 0
