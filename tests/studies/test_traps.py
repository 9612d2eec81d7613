"""Answers that are right for the input, where the input probably meant something else."""

import datetime
import json
import warnings

import numpy as np
import pytest
from pytest import approx

import netsolve as ns


@pytest.fixture
def town():
    """It starts at 6:00, and its tower's floor is at 74 m."""
    return ns.example("town")


def said(notices, code):
    return " ".join(notice.message for notice in notices if notice.code == code)


def slips(network):
    return said(ns.check(network), "likely-slip")


def lettering(ax):
    texts = ax.figure.findobj(lambda artist: hasattr(artist, "get_text"))
    return " ".join(text.get_text() for text in texts).replace("\n", " ")


def from_text(tmp_path, text):
    (tmp_path / "a.toml").write_text(text, "utf-8")
    return ns.read(tmp_path / "a.toml")


def lift(**pump):
    net = ns.Network(gravity=10, fluid=ns.Fluid(1000, 1e-6, vapour_pressure=1325))
    net.add_reservoir("Sump", head=0, elevation=0)
    net.add_reservoir("Top", head=20)
    net.add_junction("In", elevation=0)
    net.add_pipe("Suction", "Sump", "In", resistance=100)
    net.add_pump("P", "In", "Top", **{"flow": 0.1} | pump)
    return net


@pytest.mark.parametrize(
    ("when", "then", "words"),
    [
        ("system clock >= 22", None, 'has a clock of 22 seconds. For hours, write "22 h"'),
        ("system time >= 30 s", None, ""),
        ("junction Dock pressure < 20", None, "has a pressure of 20 Pa"),
        ("system time > 1 h", "valve PRV setting = 30", "has a setting of 30 Pa"),
        ("system clock >= 22:00 and system clock < 6:00", None, "never holds"),
        ("system clock >= 22:00 or system clock < 6:00", None, ""),
        ("system clock >= 6:00 and system clock < 22:00", None, ""),
        ("tank Tower level > 79 m", None, "that height is a level of 5 m"),
        ("pipe 3 setting > 1", None, "which has none"),
        ("pipe 3 status = active", None, "which it cannot be"),
    ],
)
def test_a_rule_that_cannot_act_as_meant_is_a_slip(town, when, then, words):
    town.add_rule("r", when=when, then=then or "pump Pump status = closed")
    assert words in slips(town) if words else slips(town) == ""


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"clock": 22}, "a clock of 22 seconds"),
        ({"time": 6}, "a time of 6 seconds"),
        ({"node": "Dock", "below": 20}, "a pressure of 20 Pa"),
        ({"node": "Tower", "above": 79}, "that height is a level of 5 m"),
    ],
)
def test_so_is_such_a_control(keys, words):
    town = ns.Network(ns.example("town").graph)
    town.add_control("Pump", status="closed", **keys)
    assert words in slips(town)


def test_a_time_of_day_is_read_on_the_clock(town):
    day = ns.simulate(town, "24 h")
    assert day.at("6 pm").head == day.at(datetime.time(18)).head == day.at("12 h").head
    run = ns.start(town)
    run.advance("1 h")
    run.advance("9 am")
    assert run.time == 3 * 3600


def test_a_time_of_day_for_a_length_of_time_is_warned_of(town):
    with pytest.warns(UserWarning, match='"10 pm" is a time of day.*read as 22 h'):
        town.add_control("Pump", status="closed", time="10 pm")
    with pytest.warns(UserWarning, match="time of day"):
        town.add_rule("r", when="system time >= 10 pm", then="pump Pump status = closed")


def test_a_run_that_starts_after_midnight_prints_the_clock_too(town, tmp_path, run):
    town.add_control("3", status="closed", clock="10 pm")
    ns.write(town, tmp_path / "a.toml")
    _, out, _ = run("simulate", tmp_path / "a.toml", "--all")
    (line,) = (line for line in out.splitlines() if 'closes "3"' in line)
    assert (line.split()[0], line.split()[-1]) == ("16:00", "22:00")


def test_a_bare_duration_within_the_first_step_is_warned_of(town):
    with pytest.warns(UserWarning, match='24 seconds. For hours, write "24 h"'):
        ns.simulate(town, 24)
    with warnings.catch_warnings(action="error"):
        ns.simulate(town, "24 s")
        assert ns.simulate(town, np.timedelta64(2, "h")).times[-1] == 7200


def test_a_status_or_speed_that_a_control_undoes_is_warned_of():
    for given, what in (({"status": "closed"}, "closed status"), ({"speed": 0.8}, "speed")):
        net = lift(**given)
        assert said(ns.solve(net).warnings, "overridden-at-start") == ""
        net.add_control("P", status="open", time=0)
        solution = ns.solve(net)
        assert solution.flow["P"] == approx(0.1)
        assert f'the {what} given to "P"' in said(solution.warnings, "overridden-at-start")
    scenario = ns.prepare(net).solve(speed={"P": 0.5})
    assert said(scenario.warnings, "overridden-at-start") == ""


def test_opening_a_running_pump_is_told_as_a_change_of_speed():
    net = lift(speed=0.8)
    net.add_control("P", status="open", time="1 h")
    (event,) = ns.simulate(net, "2 h").events
    assert event.message == 'a timed control sets "P" back to a speed of 1'


def test_a_change_of_demand_is_an_event(town):
    run = ns.start(town)
    run.advance("1 h")
    run.change(demand={"Dock": "20 L/s"})
    event = run.simulation.events[-1]
    assert (event.time, event.cause) == (3600, "change")
    assert event.message == 'a change gives "Dock" a new demand, 20 L/s'


def test_a_pump_that_cavitates_only_between_report_times_is_warned_of():
    net = lift(npsh_required=9.5, status="closed")  # it has 10 m, less 1 m lost
    net.add_control("P", status="open", time="10 min")
    net.add_control("P", status="closed", time="20 min")
    assert said(ns.simulate(net, "1 h").warnings, "pump-low-npsh").startswith("at 0:10, ")


@pytest.mark.parametrize("mode", ["on", "off"])
def test_a_sweep_names_the_scenarios_that_cavitate(kernel, mode):
    kernel(mode)
    resistances = np.linspace(5, 395, 40)  # NPSH = 10 m − r·0.1²
    runs = ns.sweep(lift(npsh_required=8), resistance={"Suction": resistances})
    assert list(runs.warnings) == np.flatnonzero(resistances > 200).tolist()
    assert set(runs.warnings.values()) == {'pump "P" has less NPSH than it needs'}


def test_a_sweep_takes_a_pandas_table():
    pandas = pytest.importorskip("pandas")
    runs = ns.sweep(lift(), resistance=pandas.DataFrame({"Suction": [100, 300]}), nodes="In")
    assert runs.head[:, 0] == approx([-1, -3])


@pytest.mark.parametrize(
    ("values", "words"),
    [({"demand": {"Dock": [5, 10]}}, '"10 L/s"'), ({"setting": {"PRV": [30, 40]}}, '"40 m"')],
)
def test_a_sweep_notes_bare_numbers_of_an_unlikely_size(town, values, words):
    with pytest.warns(UserWarning, match=words):
        ns.sweep(town, **values)


def test_fire_flow_and_outages_say_that_the_peak_is_higher(tmp_path, run):
    net = ns.Network(gravity=10, fluid=ns.Fluid(1000, 1e-6), demand_pattern="day")
    net.add_reservoir("R", head=50)
    net.add_junction("J", demand=0.01)
    net.add_pipe("P", "R", "J", resistance=1e5)
    net.add_pattern("day", [0.5, 1.5])
    assert "3 times as much, at 1:00" in said(ns.fire_flow(net, "10 m").warnings, "peak-not-tested")
    assert said(ns.outages(net).solution.warnings, "peak-not-tested")
    ns.write(net, path := tmp_path / "a.toml")
    flags = ["--pressure", "10 m", "--demand-factor", "3", "--strict", "--json"]
    status, out, _ = run("fire-flow", path, *flags)
    assert status == 0
    assert json.loads(out)["nodes"]["J"]["flow"] == approx(0.005, rel=1e-4)


def test_a_design_that_lives_off_a_tank_says_so():
    net = ns.Network()
    net.add_reservoir("R", head=60)
    net.add_tank("T", elevation=50, level=2, diameter=4)
    net.add_junction("J", demand=0.02)
    net.add_pipe("Main", "R", "J", length=2000, diameter="?", hazen_williams=120)
    net.add_pipe("Riser", "T", "J", length=20, diameter=0.2, hazen_williams=120)
    best = ns.size_pipes(net, {0.05: 1, 0.3: 9}, min_pressure="30 m")
    hours = np.pi * 4 * 2 / best.solution.flow["Riser"] / 3600
    assert f"empty it in {hours:.2g} h" in said(best.warnings, "tank-drawn-on")


def test_energy_that_is_costed_with_no_efficiency_is_warned_of():
    assert said(ns.simulate(lift(energy_price=0.2), "1 h").warnings, "efficiency-assumed")
    for pump in ({}, {"energy_price": 0.2, "efficiency": 0.7}):
        assert said(ns.simulate(lift(**pump), "1 h").warnings, "efficiency-assumed") == ""


def test_a_gauge_pressure_on_a_fast_pipe_is_warned_of_unless_it_cancels():
    def to(add_end):
        net = ns.Network(gravity=10, fluid=ns.Fluid(1000, 1e-6))
        net.add_reservoir("A", pressure=150e3)
        add_end(net)
        net.add_pipe("P", "A", "B", length=5, diameter=0.05, darcy=0.02)
        return said(ns.solve(net).warnings, "pressure-is-total")

    assert "50000 Pa less" in to(lambda net: net.add_outlet("B"))  # 15 m = (2 + 1) V²/2g
    assert to(lambda net: net.add_reservoir("B", pressure=0)) == ""


PIPE = """
[reservoirs]
A = {{ head = 20 }}
B = {{ head = 0 }}
[pipes]
1 = {{ from = "A", to = "B", {} }}
"""


def test_feet_for_lengths_do_not_silently_leave_bores_in_metres(tmp_path):
    text = PIPE.format("length = 1000, diameter = 1, darcy = 0.02")
    assert "diameter of 1 m" in slips(from_text(tmp_path, '[units]\nlength = "ft"' + text))
    assert slips(from_text(tmp_path, '[units]\nlength = "ft"\ndiameter = "ft"' + text)) == ""


def test_a_resistance_may_have_its_unit(tmp_path):
    net = from_text(tmp_path, 'units = "us"' + PIPE.format('resistance = "5 s²/ft⁵"'))
    assert ns.solve(net).flow["1"] == approx(2 * 0.3048**3)
    assert "1 gpm loses 5 ft" in slips(
        from_text(tmp_path, 'units = "us"' + PIPE.format("resistance = 5"))
    )
    with pytest.raises(ns.InputError, match="exponent must be 2"):
        from_text(tmp_path, PIPE.format('resistance = "5 s2/m5", exponent = 1.85'))


def test_settings_with_no_effect_and_a_missing_elevation_are_slips(town):
    assert slips(town) == ""
    town.options.update({"required_pressure": "20 m", "demand_pattern": None})
    del town.graph.nodes["Dock"]["elevation"]
    for words in ("required_pressure has no effect", "nothing uses pattern", '"Dock" has no elev'):
        assert words in slips(town)


def test_a_pump_curve_in_the_wrong_unit_of_flow_is_a_slip():
    net = ns.Network(ns.example("town").graph)
    net.link("Pump")["curve"] = [(0, 60), (100, 40), (150, 15)]
    assert "over 30 m/s" in slips(net)


def test_a_study_takes_ids_with_commas_between_them(town, tmp_path, run):
    ns.write(town, path := tmp_path / "a.toml")
    _, out, _ = run("fire-flow", path, "--node", "Dock,Lane", "--node", "Park", "--json")
    assert set(json.loads(out)["nodes"]) == {"Dock", "Lane", "Park"}


def test_a_state_is_shown_with_its_own_time(town, tmp_path):
    def words(solution):
        ns.plot.report(solution, tmp_path / "a.html")
        return lettering(ns.plot.network(solution)), (tmp_path / "a.html").read_text("utf-8")

    assert all("at time zero" in text for text in words(ns.solve(town)))
    for text in words(ns.simulate(town, "3 h").at("2 h")):
        assert "at 2:00 h from the start" in text
        assert "time zero" not in text and "at time 0" not in text


def test_a_change_through_time_gives_both_times(town):
    day = ns.simulate(town, "3 h")
    drawn = lettering(ns.plot.network(day.at("3 h"), against=day.at("1 h")))
    assert "Results at 3:00 h" in drawn and "other solution at 1:00 h" in drawn


def test_a_limit_that_a_named_pipe_cannot_be_held_to_is_refused():
    net = lift()
    net.add_pipe("Main", "Sump", "In", length=9, diameter="?", hazen_williams=120)
    with pytest.raises(ns.InputError, match='max_velocity: pipe "Suction" has no diameter'):
        ns.size_pipes(net, {0.1: 1, 0.3: 9}, max_velocity={"Suction": 1, "Main": 2})


@pytest.mark.parametrize("temperature", ["20 degC", "60 degC"])
def test_an_oil_that_is_left_with_the_viscosity_of_water_is_a_slip(temperature):
    net = ns.in_series([{"length": 9, "diameter": 0.1}], head=1, roughness=1e-4)
    net.fluid = ns.Fluid(850, temperature=temperature)
    assert "water's viscosity is assumed" in slips(net)
    net.fluid = ns.Fluid(850, viscosity=0.01, temperature=temperature)
    assert slips(net) == ""


def test_a_minor_loss_that_a_gpv_does_not_use_is_a_slip(town):
    town.add_valve("G", "Dock", "Lane", type="gpv", diameter=0.1, curve=[(0, 0), (0.01, 5)], k=9)
    assert "only what its curve gives" in slips(town)


def test_a_late_peak_in_a_fine_pattern_is_found():
    net = ns.Network(demand_pattern="minutes")
    net.add_reservoir("R", head=50)
    net.add_junction("J", demand=0.01)
    net.add_pipe("P", "R", "J", resistance=1e3)
    net.add_pattern("minutes", 1 + (np.arange(1440) == 19 * 60))
    net.times.update({"pattern_step": "1 min", "pattern_start": "1 h"})
    assert "2 times as much, at 18:00" in said(ns.fire_flow(net).warnings, "peak-not-tested")


@pytest.mark.parametrize("value", [np.arange(3), np.nan, 0, None])
def test_an_attribute_that_could_be_no_input_is_left_alone(value):
    net = lift()
    net.graph.nodes["In"]["base_demand"] = net.link("Suction")["demand"] = value
    with warnings.catch_warnings(action="error"):
        assert ns.solve(net).flow["Suction"] == approx(0.1)
