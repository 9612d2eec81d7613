"""Lines with no node ids are joined by where they lie."""

import networkx as nx
import pytest
from pytest import approx

import netsolve as ns

MAIN = [(0, 0), (40, 0), (100, 0)]


def lengths(network):
    return {name: length for *_, name, length in network.graph.edges(keys=True, data="length")}


def parts(network):
    return nx.number_weakly_connected_components(network.graph)


def test_ends_within_snap_are_joined_and_a_wider_gap_is_listed(layer, noted):
    path = layer("mains", MAIN, [(100.3, 0), (200, 0)], [(201.5, 0), (300, 0)])
    network, notes = noted(path, snap="0.5 m")
    assert (len(network.graph), parts(network)) == (5, 2)
    assert "1 near miss" in notes
    assert '(200, 0): node "J3" is 1.5 m from "P3"' in notes
    assert '(201.5, 0): node "J4", with 1 link' in notes
    assert "1.5 m" in network.graph.nodes["J3"]["note"]
    assert (parts(ns.read(path)), parts(ns.read(path, snap="6 ft"))) == (3, 1)


def test_a_main_is_split_where_a_line_ends_on_it_and_not_where_one_crosses(layer):
    given = {"id": "M", "length (m)": 200, "k": 3, "draw_off (L/s)": 10}
    path = layer("mains", (MAIN, given), [(25, 0.2), (25, 50)], [(70, -50), (70, 50)])
    network = ns.read(path, snap=0.5)
    assert lengths(network) == approx({"M_1": 50, "M_2": 150, "P1": 49.8, "P2": 100})
    first, second = network.link("M_1"), network.link("M_2")
    assert (first["k"], "k" in second, second["vertices"]) == (3, False, [(40, 0)])
    assert (first["draw_off"], second["draw_off"], parts(network)) == approx((0.0025, 0.0075, 2))


def test_points_name_the_nodes_and_one_on_a_main_splits_it(layer, tmp_path):
    layer("pipes", MAIN)
    layer("sources", ((0, 0.1), {"name": "Hill", "head (m)": 30}))
    layer("junctions", ((60, 0.1), {"name": "Tap", "demand (L/s)": 10, "elev (m)": 5}))
    solution = ns.solve(ns.read(tmp_path, snap="0.5 m"))
    loss = 10.667 * 60 * 0.01**1.852 / (120**1.852 * 0.1**4.871)
    assert solution.head["Tap"] == approx(30 - loss, abs=1e-3)


def test_a_line_shorter_than_snap_is_neither_lost_nor_bypassed(layer):
    shut = ([(100, 0), (100.2, 0)], {"id": "gate", "status": "closed"})
    stub = [(50, 0), (50, 0.3)]
    network = ns.read(layer("mains", MAIN, shut, [(100.2, 0), (200, 0)], stub), snap=1)
    assert network.graph.number_of_edges() == 5
    assert nx.is_tree(network.graph)


def test_laterals_from_both_sides_meet_at_one_place(layer):
    path = layer("mains", MAIN, [(50, 0.4), (50, 9)], [(50, -0.4), (50, -9)])
    network = ns.read(path, snap=0.5)
    assert nx.is_tree(network.graph)
    assert sum(lengths(network).values()) == approx(117.2)


def test_a_ring_main_is_split_by_its_branches_or_else_left_out(layer, noted):
    ring = [(0, 0), (100, 0), (100, 100), (0, 0)]
    network, notes = noted(layer("mains", ring, [(-50, 0), (0, 0)]))
    assert (list(lengths(network)), "end where they start" in notes) == (["P2"], True)
    assert len(lengths(ns.read(layer("mains", ring, [(100, 50), (200, 50)])))) == 3


def test_a_line_drawn_twice_is_reported_but_a_loop_is_not(layer, noted):
    _, notes = noted(layer("mains", MAIN, MAIN[::-1], [(0, 0), (50, 30), (100, 0)]))
    assert notes.endswith('1 duplicate, kept as parallel pipes:\n  (0, 0): "P2" lies on "P1"')


def test_a_pump_drawn_as_a_point_faces_the_way_its_pipes_are_drawn(layer, tmp_path, faults):
    layer("pipes", (MAIN, {"from head (m)": 10, "to head (m)": 30}))
    layer("pumps", ((70, 0), {"id": "U", "flow (L/s)": 5}))
    assert list(ns.solve(ns.read(tmp_path)).flow.values()) == approx([0.005] * 3)
    layer("pipes", [(0, 0), (70, 0)], [(100, 0), (70, 0)])
    assert 'feature 1: pump "U" at (70, 0) lies between lines' in faults(tmp_path)[0]
    layer("pipes", [(0, 0), (70, 0)])
    assert "must lie where two lines meet" in faults(tmp_path)[0]


def test_a_new_line_joins_a_network_whose_lines_name_their_nodes(layer):
    named = ([(100, 0), (40, 5), (30, 5), (0, 0)], {"id": "M", "from": "A", "to": "B"})
    ends = [((0, 0), {"id": "A"}), ((100, 0), {"id": "B"})]
    network = ns.read(layer("town", named, *ends, [(100, 0), (100, 50)], [(35, 5), (35, 50)]))
    assert network.graph.degree("B") == 2
    assert (network.link("M_1")["vertices"], parts(network)) == ([(30, 5)], 1)


@pytest.mark.parametrize(
    ("crs", "line", "metres"),
    [
        (None, [(0, 0), (0.01, 0)], 1113.195),  # a hundredth of a degree of the equator
        ("EPSG:4326", [(10, 60), (10.01, 60)], 558.0),
        ("EPSG:27700", [(400000, 300000), (400300, 300400)], 500),
        ("EPSG:2263", [(1e6, 2e5), (1001000, 2e5)], 304.8006),  # US survey feet
        ("EPSG:3857", [(0, 8399737.89), (1113.195, 8399737.89)], 558.0),  # at 60° north
        ("ft", [(0, 0), (0, 1000)], 304.8),
    ],
)
def test_lengths_and_snap_are_on_the_ground(layer, crs, line, metres):
    (x0, y0), (x1, y1) = line
    beyond = [(x1 + (x1 - x0) * share, y1 + (y1 - y0) * share) for share in (1 / metres, 1)]
    path = layer("mains", line, beyond, crs=crs)
    assert ns.read(path).link("P1")["length"] == approx(metres, rel=1e-6)
    assert [parts(ns.read(path, snap=snap)) for snap in ("0.98 m", "1.02 m")] == [2, 1]


@pytest.mark.parametrize("line", [[(0, 0), (30, 40)], [(4e5, 3e5), (400030, 300040)]])
def test_a_grid_that_passes_for_degrees_gives_no_length_until_it_is_named(layer, faults, line):
    path = layer("mains", line, crs=None)
    assert "nor is the map's coordinate system" in faults(path)[0]
    assert ns.read(path, crs="m").link("P1")["length"] == 50


def test_ky4s_loose_ends_are_listed_and_then_joined(corpus, noted):
    path = corpus / "gis" / "ky4_disconnected_pipes.geojson"
    columns = {"roughness": "hazen_williams", "start_node_name": None, "end_node_name": None}
    given = {"columns": columns, "units": {"length": "m", "diameter": "m"}}
    assert "near misses" in noted(path, snap="0.5 m", **given)[1]
    # The lines were moved by up to 12.3 m. Without its pumps, the true network is in two parts.
    network, notes = noted(path, snap="12.5 m", **given)
    assert (parts(network), "1 island" in notes) == (2, True)
    assert len(network.graph) == approx(964, rel=0.01)


def test_a_point_valve_holds_its_pressure_at_its_own_elevation(layer, noted):
    valve = {"kind": "valve", "type": "prv", "setting": "20 m", "diameter_mm": 100}
    path = layer(
        "main",
        MAIN,
        ((0, 0), {"name": "R", "head_m": 340}),
        ((40, 0), {"name": "V", "elevation_m": 305} | valve),
        ((100, 0), {"name": "E", "elevation_m": 300}),
    )
    network, notes = noted(path)
    assert ns.solve(network).head["E"] == approx(325)
    assert "elevation" not in notes


def test_degrees_that_are_called_a_grid_get_a_note(layer, noted):
    for line, is_noted in (([(-1, 52), (-1.01, 52)], True), (MAIN, False)):
        path = layer("main", line, (line[0], {"head_m": 40}), crs=None)
        assert ("coordinates are degrees" in noted(path, crs="EPSG:27700")[1]) == is_noted
