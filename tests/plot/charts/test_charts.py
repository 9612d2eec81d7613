import numpy as np
import pytest
from fluids import friction_factor
from matplotlib.figure import Figure
from plot import drawn

import netsolve as ns
from netsolve import plot


def pumped_main(**rating):
    """The system curve is 20 + 4000 Q²."""
    network = ns.Network()
    network.add_reservoir("sump", head=0)
    network.add_junction("outlet")
    network.add_reservoir("tank", head=20)
    network.add_pump("P", "sump", "outlet", **rating)
    network.add_pipe("main", "outlet", "tank", resistance=4000)
    return network


def test_the_siphon_is_shaded_exactly_where_the_pipe_is_above_the_hydraulic_line():
    ax = plot.profile(ns.solve(ns.example("siphon")))
    (shade,) = (c for c in ax.collections if c.get_label() == "Below atmospheric pressure")
    x = shade.get_paths()[0].vertices[:, 0]
    # The line is 5.75 − x/120; the pipe is 4 + x/48, and then 14.5 − 11x/480.
    assert (x.min(), x.max()) == pytest.approx((60, 600), abs=0.5)
    assert {"−51.5 kPa", "crest"} <= drawn.words(ax)


def test_the_nozzle_profile_steps_at_the_valve_and_ends_in_the_jet():
    ax = plot.profile(ns.solve(ns.example("nozzle")))
    energy, hydraulic = (drawn.line(ax, f"{n} grade line") for n in ("Energy", "Hydraulic"))
    assert energy[energy[:, 0] == 22, 1] == pytest.approx([23.945, 17.711], abs=2e-3)
    assert hydraulic[-1] == pytest.approx([60, 2], abs=1e-3)
    assert "Below atmospheric pressure" not in drawn.legend(ax)
    assert "−6.23 m" in drawn.words(ax)
    assert drawn.overlapping_labels(ax) == []


def test_a_profile_follows_the_path_and_the_units_given():
    ax = plot.profile(ns.solve(ns.example("three-reservoirs")), ["C", "A"], units="us")
    assert drawn.line(ax, "Energy grade line")[-1] == pytest.approx([160 / 0.3048, 24 / 0.3048])
    assert {"Profile from C to A", "Distance (ft)"} <= drawn.words(ax)


def test_a_profile_into_a_cut_off_part_draws_the_pipe_and_no_grade_line():
    ax = plot.profile(drawn.hard_case("closed-off-demand"), ["source", "c"])
    assert np.isnan(drawn.line(ax, "Energy grade line")[-1, 1])
    assert "c" in drawn.words(ax)


def test_a_junction_with_no_elevation_does_not_flatten_the_grade_lines():
    network = ns.Network()
    for name, head in (("A", 230), ("B", 215), ("C", 200)):
        network.add_reservoir(name, head=head)
    network.add_junction("J")
    for name in "ABC":
        network.add_pipe(f"to {name}", "J", name, **drawn.PIPE)
    ax = drawn.rendered(plot.profile(ns.solve(network)))
    assert ax.get_ylim()[0] > 190
    assert 'No elevation is given for "J"' in drawn.layer(ax, "note").get_text()
    network.graph.nodes["J"]["elevation"] = 0.0
    assert drawn.line(plot.profile(ns.solve(network)), "Pipe")[:, 1].min() == 0


def test_a_tank_on_the_way_is_drawn_and_named_and_its_pump_stands_at_the_foot_of_the_riser():
    network = ns.Network()
    network.add_reservoir("source", head=30)
    network.add_junction("foot", elevation=5)
    network.add_tank("tower", elevation=60, level=3, max_level=4, diameter=10)
    network.add_junction("tap", elevation=20, demand=0.002)
    network.add_pipe("in", "source", "foot", **drawn.PIPE)
    network.add_pump("lift", "foot", "tower", curve=[(0.01, 40)])
    network.add_pipe("out", "tower", "tap", **drawn.PIPE)
    ax = plot.profile(ns.solve(network))
    assert {"tower", "63 m"} <= drawn.words(ax)
    assert drawn.layer(ax, "tank").get_ydata() == pytest.approx([64, 60, 60, 64])
    assert {tuple(at) for at in drawn.layer(ax, "symbols").get_offsets()} == {(100, 5)}


def test_the_pump_and_system_curves_are_the_closed_forms_and_meet_at_the_operating_point():
    ax = plot.pump(ns.solve(pumped_main(curve=[(0, 60), (0.05, 45), (0.1, 0)])))
    flow, head = drawn.line(ax, "Pump curve").T
    assert head == pytest.approx(60 - 6000 * flow**2, abs=1e-3)
    flow, head = drawn.line(ax, "System curve").T
    assert head == pytest.approx(20 + 4000 * flow**2, abs=1e-4)
    assert drawn.line(ax, "Operating point")[0] == pytest.approx([0.004**0.5, 36])


@pytest.mark.parametrize(
    "rating",
    [{"head": 30}, {"power": 2e4}, {"flow": 0.05}, {"curve": [(0.05, 45)], "speed": 0.9}],
)
def test_the_operating_point_is_in_view_on_both_curves_however_the_pump_is_rated(rating):
    ax = plot.pump(ns.solve(pumped_main(**rating)))
    ((flow, head),) = drawn.line(ax, "Operating point")
    assert ax.viewLim.contains(flow, head)
    assert np.interp(flow, *drawn.line(ax, "System curve").T) == pytest.approx(head, rel=1e-4)
    flows, heads = drawn.line(ax, "Pump curve").T
    if "flow" in rating:
        assert flows == pytest.approx(flow)
    else:
        assert np.interp(flow, flows, heads) == pytest.approx(head, rel=1e-3)


def test_pumps_in_parallel_add_their_flows_and_meet_the_curve_of_the_main_alone():
    network = pumped_main(curve=[(0, 60), (0.05, 45), (0.1, 0)])
    network.add_pump("twin", "sump", "outlet", curve=[(0, 60), (0.05, 45), (0.1, 0)])
    network.add_pump("standby", "sump", "outlet", curve=[(0.05, 45)], status="closed")
    ax = plot.pump(ns.solve(network), "P")
    flow, head = drawn.line(ax, "Together").T
    assert head == pytest.approx(60 - 1500 * flow**2, abs=1e-3)
    flow, head = drawn.line(ax, "System curve").T
    assert head == pytest.approx(20 + 4000 * flow**2, abs=1e-4)
    assert drawn.line(ax, "Operating point")[0, 0] == pytest.approx((40 / 5500) ** 0.5)
    assert "P, twin (each)" in drawn.legend(ax)


@pytest.mark.parametrize(
    "rating",
    [
        {"curve": [(0.02, 40)]},
        {"curve": [(0.02, 20)]},
        {"flow": 0.01},
        {"power": 5e3},
        {"head": 50},
    ],
)
def test_unlike_pumps_with_their_own_pipework_combine_to_the_operating_point(rating):
    network = pumped_main(curve=[(0, 60), (0.05, 45), (0.1, 0)])
    network.add_junction("flange")
    network.add_pump("small", "sump", "flange", **rating)
    network.add_pipe("entered backwards", "outlet", "flange", resistance=20_000)
    solution = ns.solve(network)
    ax = plot.pump(solution, "small")
    duty = solution.flow["main"], solution.head["outlet"]
    assert drawn.line(ax, "Operating point")[0] == pytest.approx(duty)
    for curve in ("Together", "System curve"):
        assert np.interp(duty[0], *drawn.line(ax, curve).T) == pytest.approx(duty[1], rel=1e-3)


def boosted_main(**rating):
    """60 − 6000 Q² and a booster, with 1000 Q² lost between them, against 20 + 4000 Q²."""
    network = ns.Network()
    network.add_reservoir("sump", head=0)
    for name in ("flange", "inlet", "outlet"):
        network.add_junction(name)
    network.add_reservoir("tank", head=20)
    network.add_pump("P", "sump", "flange", curve=[(0, 60), (0.05, 45), (0.1, 0)])
    network.add_pipe("entered backwards", "inlet", "flange", resistance=1000)
    network.add_pump("booster", "inlet", "outlet", **rating)
    network.add_pipe("main", "outlet", "tank", resistance=4000)
    return network


@pytest.mark.parametrize("name", ["P", "booster"])
def test_pumps_in_series_add_their_heads_and_meet_the_curve_of_all_the_pipes(name):
    network = boosted_main(curve=[(0, 40), (0.05, 30), (0.1, 0)])
    network.add_pipe("bypass", "inlet", "outlet", resistance=10, status="closed")
    ax = plot.pump(ns.solve(network), name)
    flow, head = drawn.line(ax, "Together").T
    assert head == pytest.approx(100 - 10_000 * flow**2, abs=1e-3)
    flow, head = drawn.line(ax, "System curve").T
    assert head == pytest.approx(20 + 5000 * flow**2, abs=1e-4)
    assert drawn.line(ax, "Operating point")[0] == pytest.approx([(80 / 15_000) ** 0.5, 140 / 3])
    assert {"P: 28 m", "booster: 18.7 m"} <= drawn.words(ax)
    assert any("in series" in words for words in drawn.words(ax))


@pytest.mark.parametrize("rating", [{"head": 30}, {"power": 2e4}, {"flow": 0.07}])
def test_a_booster_of_any_rating_leaves_the_system_curve_that_of_the_pipes(rating):
    ax = plot.pump(ns.solve(boosted_main(**rating)), "P")
    flows, heads = drawn.line(ax, "System curve").T
    assert heads == pytest.approx(20 + 5000 * flows**2, abs=1e-4)
    ((flow, head),) = drawn.line(ax, "Operating point")
    flows, heads = drawn.line(ax, "Together").T
    if "flow" in rating:
        assert flows == pytest.approx(0.07)
    else:
        assert np.interp(flow, flows, heads) == pytest.approx(head, rel=1e-3)


def test_pumps_with_a_demand_between_them_are_not_in_series():
    network = boosted_main(head=30)
    network.graph.nodes["inlet"]["demand"] = 0.01
    assert "Together" not in drawn.legend(plot.pump(ns.solve(network), "P"))


def test_a_drooping_curve_is_drawn_with_its_rise_and_its_npsh():
    points = [(0, 50), (0.02, 54), (0.04, 50), (0.08, 18)]
    ax = plot.pump(ns.solve(pumped_main(curve=points, curve_fit="parabola", npsh_required=4)))
    flow, head = drawn.line(ax, "Pump curve").T
    assert head == pytest.approx(54 - 1e4 * (flow - 0.02) ** 2)
    assert drawn.line(ax, "Given points") == pytest.approx(np.array(points))
    assert "10.1 m available, 4 m required" in drawn.layer(ax, "note").get_text()


def test_a_pump_that_holds_a_pressure_is_drawn_at_the_speed_that_does_so():
    network = pumped_main(curve=[(0, 60), (0.05, 45), (0.1, 0)], outlet_pressure="30 m")
    ax = plot.pump(ns.solve(network))
    # 30 m passes 0.05, so 60 s² − 15 = 30.
    flow, head = drawn.line(ax, "Pump curve at speed 0.866").T
    assert head == pytest.approx(45 - 6000 * flow**2, abs=0.1)
    assert drawn.line(ax, "At full speed")[0] == pytest.approx([0, 60])


def test_a_bend_in_the_system_curve_is_explained_where_it_is():
    network = pumped_main(curve=[(0, 60), (0.05, 45), (0.1, 0)])
    network.add_reservoir("upper", head=30)
    network.add_pipe("riser", "outlet", "upper", resistance=4000, check_valve=True)
    ax = drawn.rendered(plot.pump(ns.solve(network)))
    (label,) = (text for text in drawn.labels(ax) if text.get_text() == '"riser" opens')
    assert label.xy == pytest.approx((0.05, 30), rel=0.05)


def test_a_pump_below_its_lift_has_curves_that_never_meet():
    ax = plot.pump(drawn.hard_case("pump-below-lift"))
    assert drawn.line(ax, "Pump curve")[:, 1].max() < drawn.line(ax, "System curve")[:, 1].min()
    assert "Operating point" not in drawn.legend(ax)


def test_a_pump_that_alone_feeds_fixed_demands_has_an_upright_system_curve():
    network = ns.Network()
    network.add_reservoir("sump", head=0)
    network.add_junction("tap", demand=0.03)
    network.add_pump("P", "sump", "tap", curve=[(0.05, 45)])
    ax = plot.pump(ns.solve(network))
    assert drawn.line(ax, "System: fixed by demands")[:, 0] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("example", "name", "message"),
    [
        ("siphon", None, "no pumps"),
        ("pumps-in-parallel", None, "which pump"),
        ("town", "1", "not a pump"),
    ],
)
def test_a_pump_that_cannot_be_found_is_explained(example, name, message):
    with pytest.raises(ns.InputError, match=message):
        plot.pump(ns.solve(ns.example(example)), name)


def test_the_moody_curves_agree_with_the_fluids_library():
    ax = plot.moody()
    for roughness in (0.05, 0.001, 1e-5):
        reynolds, darcy = drawn.layer(ax, f"roughness {roughness:g}").get_xydata()[::10].T
        assert darcy == pytest.approx([friction_factor(re, roughness) for re in reynolds])
    assert {"Laminar", "Smooth pipe", "0.001"} <= drawn.words(ax)


def test_pipes_and_measured_points_are_on_the_moody_chart_wherever_they_fall():
    solution = ns.solve(ns.example("three-reservoirs"))
    ax = plot.moody(solution, [(100, 0.64)])
    expected = [(link["reynolds"], 0.04) for link in solution.links.values()]
    assert drawn.line(ax, "Pipes") == pytest.approx(np.array(expected))
    assert ax.viewLim.contains(*drawn.line(ax, "Measured")[0])
    assert drawn.overlapping_labels(ax) == []


@pytest.mark.parametrize("points", [[(1e4, -1)], [(1e4, 0.02, 3)], "many", [(np.nan, 0.02)]])
def test_measured_points_must_be_positive_pairs(points):
    with pytest.raises(ns.InputError, match="pairs"):
        plot.moody(points=points)


def test_convergence_draws_each_history_against_iteration_and_time():
    comparison = ns.compare(ns.example("town"), max_iterations=8)
    by_iteration, by_time = plot.convergence(comparison)
    for name, result in comparison.methods.items():
        iterations, seconds, residuals = np.array(result.history).T
        assert drawn.line(by_iteration, name) == pytest.approx(np.c_[iterations, residuals])
        assert drawn.line(by_time, name)[:, 0] == pytest.approx(1e3 * seconds)
    assert by_iteration.get_yscale() == by_time.get_yscale() == "log"
    assert "hardy-cross: no answer" in drawn.legend(by_iteration)


def test_one_axes_given_is_divided_and_too_few_are_refused():
    comparison, figure = ns.compare(ns.example("two-loops")), Figure()
    assert list(plot.convergence(comparison, figure.subplots())) == figure.axes
    with pytest.raises(ns.InputError, match="needs 2 axes"):
        plot.convergence(comparison, [Figure().subplots()])


def test_a_simulation_shows_the_pump_stop_at_its_true_time_and_the_tank_between_its_limits():
    levels, flows, pressures = plot.simulation(ns.simulate(drawn.filling_tank(), "3 h"))
    hours, level = drawn.line(levels, "tank").T
    assert (hours[level.argmax()], level.max()) == pytest.approx((5000 / 3600, 3))
    hours, flow = drawn.line(flows, "pump").T
    assert hours[flow == 0].min() == pytest.approx(5000 / 3600)
    assert [line.get_ydata()[0] for line in levels.lines if line.get_gid() == "limit"] == [0, 4]
    assert drawn.line(pressures, "Lowest")[-1, 1] == pytest.approx(9.79 * 21.84, rel=0.005)
    assert set(np.diff(pressures.get_xticks())) == {1}


def test_a_run_of_five_minutes_is_a_curve_against_minutes():
    network = ns.Network()
    network.add_tank("T", level=4, diameter=(4 / np.pi) ** 0.5)
    network.add_reservoir("drain", head=0)
    network.add_pipe("out", "T", "drain", resistance=10_000)
    (ax,) = plot.simulation(ns.simulate(network, "5 min"))
    minutes, level = drawn.line(ax, "T").T
    assert len(set(minutes)) > 5
    assert level == pytest.approx((2 - 0.3 * minutes) ** 2, abs=0.003)  # Torricelli
    assert (ax.get_xlabel(), ax.get_xlim()) == ("Time from the start (min)", (0, 5))


@pytest.mark.parametrize(("name", "quantity"), [("siphon", "pressure"), ("parallel-pipes", "Flow")])
def test_a_simulation_with_no_tanks_or_pumps_has_one_chart(name, quantity):
    (ax,) = plot.simulation(ns.simulate(ns.example(name)))
    assert quantity in drawn.rendered(ax).get_ylabel()


@pytest.mark.parametrize(
    "draw", [plot.network, plot.profile, plot.pump, plot.moody, plot.convergence, plot.simulation]
)
def test_the_wrong_sort_of_object_is_explained(draw):
    with pytest.raises(ns.InputError, match="expected"):
        draw("town.toml")


def test_a_profile_says_when_it_takes_an_elevation_as_zero_and_lists_no_pipe_that_it_leaves_out():
    def profile(low):
        network = ns.Network()
        network.add_reservoir("A", head=30)
        network.add_junction("J")
        network.add_reservoir("B", head=low)
        network.add_pipe("1", "A", "J", **drawn.PIPE, fittings=["entrance-sharp"])
        network.add_pipe("2", "J", "B", **drawn.PIPE)
        return plot.profile(ns.solve(network))

    assert '"J": it is taken as 0' in drawn.layer(profile(5), "note").get_text()
    assert "Pipe" not in drawn.legend(profile(20))


def test_two_pumps_in_series_stand_side_by_side_at_their_inlet():
    network = ns.Network()
    network.add_reservoir("sump", head=0)
    for name in ("between", "outlet"):
        network.add_junction(name, elevation=0)
    network.add_reservoir("tank", head=20)
    network.add_pump("P1", "sump", "between", head=15)
    network.add_pump("P2", "between", "outlet", head=15)
    network.add_pipe("main", "outlet", "tank", **drawn.PIPE)
    symbols = drawn.layer(drawn.rendered(plot.profile(ns.solve(network))), "symbols")
    circles = [path.vertices[:32].mean(0) for path in symbols.get_paths() if len(path) > 30]
    (left, level), (right, height) = circles
    assert (left, level, height) == pytest.approx((0, 0, 0), abs=1e-6)
    assert right > 14  # points: the width of a symbol
