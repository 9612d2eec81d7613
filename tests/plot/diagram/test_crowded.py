"""What the diagram of a real network must not hide, or say wrongly."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from plot import drawn
from plot.drawn import PIPE

import netsolve as ns
from netsolve import plot
from netsolve.network.layout import positions
from netsolve.plot.drawing.labels import Label, Labeller


@pytest.fixture(scope="module")
def district():
    """A street grid whose source, two pumps and reducing valve are all but on one spot."""
    network = drawn.street_grid(14)
    network.graph.nodes["0,0"]["head"] = 1.0
    network.add_reservoir("well", head=0, x=-0.03, y=13)
    network.add_junction("header", elevation=0, x=-0.02, y=13)
    for name in ("duty", "assist"):
        network.add_pump(name, "well", "header", curve=[(0.02, 60)])
    network.add_valve("PRV", "header", "0,13", type="prv", setting="20 m", diameter=0.2)
    network.add_junction("works", elevation=0, demand=0.004, x=14, y=7)
    network.add_pipe("service", "13,7", "works", **PIPE)
    solution = ns.solve(network)
    return solution, plot.network(solution)


def label_of(ax):
    return dict(text.get_text().partition("\n")[::2] for text in drawn.labels(ax))


def test_symbols_on_one_spot_are_moved_apart(district):
    symbols = drawn.layer(drawn.rendered(district[1]), "symbols")
    bodies = [
        district[1].transData.transform(offset) * 72 / district[1].figure.dpi + path.vertices
        for offset, path, fill in zip(
            symbols.get_offsets(), symbols.get_paths(), symbols.get_facecolor()
        )
        if len(path.vertices) == 33 or (fill[3] and fill[2] > fill[0] + 0.2)
    ]
    assert len(bodies) == 4  # two pumps' circles, and two reservoirs' water
    for one, other in combinations(bodies, 2):
        assert ((one.min(0) > other.max(0)) | (other.min(0) > one.max(0))).any()


def test_pumps_valves_and_mains_are_labelled_and_twigs_are_not(district):
    solution, ax = district
    shown = label_of(ax).keys() & solution.flow.keys()
    assert shown > {"duty", "assist", "PRV"}
    flows = np.abs(np.asarray(solution.flow))
    assert min(abs(solution.flow[name]) for name in shown) > np.median(flows)


def test_a_demand_has_an_arrow_only_if_it_has_a_label(district):
    solution, ax = district
    arrows = {tuple(offset) for offset in drawn.layer(ax, "demands").get_offsets()}
    assert arrows == {positions(solution.network)["works"]}
    assert "4 L/s" in label_of(ax)


def test_a_junction_is_labelled_with_the_pressure_that_colours_it(corpus):
    solution = ns.solve(ns.read(corpus / "benchmarks/Hanoi.inp"))
    ax = plot.network(solution)
    assert "Pressure (m)" in drawn.bars(ax)
    assert {"0.852 m", "head 100.0 m"} <= drawn.words(ax)
    places = positions(solution.network)
    on_page = ax.transData.transform(list(places.values()))
    for text in (text for text in drawn.labels(ax) if text.get_text().endswith(" m")):
        distances = np.hypot(*(on_page - text.get_window_extent().get_points().mean(axis=0)).T)
        assert list(places)[distances.argmin()] == text.get_text().split("\n")[0]
        assert np.sort(distances)[1] > 1.4 * distances.min()


def test_junctions_with_no_elevations_are_shown_by_head():
    assert drawn.bars(plot.network(ns.solve(drawn.street_grid(3))))[1] == "Head (m)"


def test_head_loss_per_km_is_the_loss_over_the_length():
    ax = plot.network(ns.solve(ns.example("three-reservoirs")), colour="gradient")
    assert drawn.bars(ax) == ["Head loss (m/km)"]
    assert label_of(ax)["3"] == f"{17.24 / 0.040:.0f} m/km"


@pytest.mark.parametrize(
    ("name", "element", "words"),
    [("pipe-sizing", "main", "diameter 308"), ("tank-level", "tank", "head 0.853")],
)
def test_what_a_design_found_is_written_at_its_element(name, element, words):
    solution = ns.solve(ns.example(name))
    assert words in label_of(plot.network(solution))[element]
    assert f"Found: {element}." in drawn.layer(plot.profile(solution), "note").get_text()


def test_longitude_and_latitude_are_drawn_at_true_aspect():
    network = ns.Network()
    network.crs = "EPSG:4326"
    network.add_reservoir("A", head=10, x=10.0, y=59.99)
    network.add_reservoir("B", head=0, x=10.04, y=60.01)
    network.add_pipe("1", "A", "B", **PIPE)
    (step,) = np.diff(drawn.routes(plot.network(network))[0])
    assert np.angle(step, deg=True) == pytest.approx(45, abs=0.2)


def test_the_highest_pressure_is_labelled_though_it_is_beside_the_lowest():
    network = drawn.street_grid(14)
    network.add_junction("suction", elevation=99, x=-0.5, y=0)
    network.add_junction("delivery", elevation=0, demand=0.001, x=-1, y=0)
    network.add_pipe("inlet", "0,0", "suction", **PIPE)
    network.add_pump("booster", "suction", "delivery", head=50)
    assert {"suction", "delivery"} <= label_of(plot.network(ns.solve(network))).keys()


def test_a_diagram_says_when_it_draws_none_of_the_demands():
    notes = [
        drawn.layer(plot.network(ns.solve(drawn.street_grid(side))), "note").get_text()
        for side in (2, 14)
    ]
    assert ["Demands are not drawn" in note for note in notes] == [False, True]


def test_a_stopped_pump_and_a_shut_valve_have_symbols_of_their_own():
    network = drawn.filling_tank()
    network.add_valve("bypass", "tap", "tank", type="tcv", setting=1, diameter=0.1, status="closed")
    assert "Pump, stopped" not in drawn.legend(plot.network(ns.solve(network)))
    network.link("pump")["status"] = "closed"
    legend = set(drawn.legend(plot.network(ns.solve(network))))
    assert {"Pump, stopped", "Valve, shut"} <= legend
    assert not {"Pump", "Valve"} & legend


def test_a_pressure_that_is_all_but_zero_is_labelled_as_zero():
    network = ns.Network(report_units="si")
    network.add_reservoir("source", head=50)
    network.add_junction("low", elevation=0)
    network.add_junction("brim", elevation=50 - 1e-8)
    for name in ("low", "brim"):
        network.add_pipe(f"to {name}", "source", name, **PIPE)
    assert label_of(plot.network(ns.solve(network)))["brim"] == "0 kPa"


def test_a_leader_does_not_run_through_another_node():
    ax = Figure(figsize=(4, 4), dpi=72).add_axes((0, 0, 1, 1), xlim=(0, 288), ylim=(0, 288))
    labeller = Labeller(ax)
    labeller.avoid(lambda: (np.array([154 + 144j]), 2.0))
    text = labeller.add(Label("valve", 144 + 144j, np.array([1, -1 + 0j]), led=True))
    labeller.arrange()
    assert text.get_position()[0] < 0
