"""The report's slider, in a real browser. `drawn.filling_tank` has the answers in closed form."""

import numpy as np
import pytest
from plot import drawn
from plot.pages.browser import visit

import netsolve as ns
from netsolve import plot


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    return visit(ns.simulate(drawn.filling_tank(), "3 h"), tmp_path_factory.mktemp("t"), "slide.js")


@pytest.fixture(scope="module")
def at(seen):
    return {frame["clock"]: frame for frame in seen["frames"]}


def test_the_slider_stops_at_each_report_time_and_event(seen, at):
    assert list(at) == ["0:00 h", "1:00 h", "1:23:20 h", "2:00 h", "3:00 h"]
    assert 'closes "pump"' in at["1:23:20 h"]["event"]
    assert seen["marks"] == [at["1:23:20 h"]["event"]]
    assert seen["atMark"] == "1:23:20 h"


def test_the_tables_and_labels_follow_the_time(at):
    levels = [float(frame["nodes"]["tank"]["Level (m)"]) for frame in at.values()]
    assert levels == pytest.approx([1, 2.44, 3, 2.56, 1.84], abs=1e-3)
    assert [float(f["links"]["riser"]["Flow (L/s)"]) for f in at.values()] == [
        20,
        20,
        -10,
        -10,
        -10,
    ]
    assert at["2:00 h"]["links"]["pump"]["Status"] == "closed"
    assert ["tank", "level 2.56 m"] in at["2:00 h"]["labels"]
    assert ["pump", "30 L/s"] in at["1:00 h"]["labels"]


def test_arrows_dashes_colours_and_the_water_follow_the_time_on_one_scale(at):
    early, full, late = at["0:00 h"], at["1:23:20 h"], at["3:00 h"]
    assert (early["arrows"], late["arrows"]) == ({"0": 1, "1": 1}, {"1": -1})
    assert (early["dashed"], late["dashed"]) == (0, 1)
    assert early["junction"] != late["junction"]
    assert full["water"][-1] == pytest.approx(3 * early["water"][-1])
    assert early["bars"] == late["bars"]


def test_play_runs_on_from_the_slider_and_stops_at_the_end(seen):
    assert seen["playing"] == ["Pause", "2:00 h"]
    assert seen["played"] == ["Play", "3:00 h"]


def test_clicking_an_element_plots_its_history(seen):
    assert seen["chosenAtFirst"] == "Tank tank"
    assert seen["chosen"] == ["Junction tap", "Pressure (kPa)"]


def history(sim, folder):
    """Each element's usual chart: hours and values along each sort of line, read off the axes."""
    return visit(sim, folder, "read_history.js")


def test_with_fixed_steps_a_pressure_holds_until_the_next_solve_but_a_level_does_not(tmp_path):
    seen = history(ns.simulate(drawn.filling_tank(), "3 h"), tmp_path)
    stop = 5000 / 3600
    levels = [[0, 1], [1, 2.44], [stop, 3], [2, 2.56], [3, 1.84]]
    assert seen["tank"]["line"] == pytest.approx(np.array(levels), abs=0.005)
    flows = [[0, 30], [1, 30], [stop, 30], [stop, 0], [2, 0], [3, 0]]
    assert seen["pump"]["line"] == pytest.approx(np.array(flows), abs=0.02)
    hours, pressures = np.transpose(seen["tap"]["line"])
    assert ((np.diff(hours) == 0) | (np.diff(pressures) == 0)).all()
    assert pressures[-1] == pytest.approx(9.79 * 21.84, rel=0.005)
    assert not seen["tank"]["warned"]


def test_with_chosen_steps_a_flow_drifts_with_the_level_and_jumps_when_its_pipe_shuts(tmp_path):
    network = ns.Network(report_units="si")
    network.add_tank("T", level=4, diameter=(144 / np.pi) ** 0.5)
    network.add_reservoir("drain", head=0)
    network.add_pipe("out", "T", "drain", resistance=10_000)
    network.add_control("out", status="closed", node="T", below=0.25)
    hours, flows = np.transpose(history(ns.simulate(network, "4 h"), tmp_path)["out"]["line"])
    # Torricelli: 20 L/s falls by 5 each hour, until the level is 0.25 m after three.
    shut = np.argmax(flows < 0.1)
    assert flows[:shut] == pytest.approx(20 - 5 * hours[:shut], abs=0.05)
    assert hours[shut - 1 : shut + 1] == pytest.approx([3, 3], abs=0.005)
    assert flows[shut:] == pytest.approx(0, abs=0.02)


def patterned_tap():
    network = ns.Network(report_units="si")
    network.add_pattern("day", [1, 3, 2, 5, 4])
    network.add_reservoir("source", head=50)
    network.add_junction("tap", demand=0.001, pattern="day")
    network.add_pipe("main", "source", "tap", **drawn.PIPE)
    return network


def test_a_pattern_is_drawn_as_steps(tmp_path):
    seen = history(ns.simulate(patterned_tap(), "3 h"), tmp_path)["main"]
    steps = [[0, 1], [1, 1], [1, 3], [2, 3], [2, 2], [3, 2], [3, 5]]
    assert seen["line"] == pytest.approx(np.array(steps), abs=0.01)
    assert (seen["skipped"], seen["warned"]) == ([], False)


def test_frames_that_skip_periods_are_dots_joined_by_dashes(tmp_path, monkeypatch):
    monkeypatch.setattr("netsolve.plot.pages.report._MOST_TIMES", 14)
    seen = history(ns.simulate(patterned_tap(), "24 h"), tmp_path)["main"]
    dots = [[hour, [1, 3, 2, 5, 4][hour % 5]] for hour in range(0, 25, 2)]
    assert seen["known"] == pytest.approx(np.array(dots), abs=0.01)
    assert seen["skipped"] == seen["known"]
    assert (len(seen["line"]), seen["warned"]) == (1, True)


def test_a_long_run_is_thinned_keeps_its_events_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("netsolve.plot.pages.report._MOST_TIMES", 20)
    network = drawn.filling_tank()
    network.times.report_step = "1 min"
    plot.report(ns.simulate(network, "3 h"), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "of 182 times: one every 0:15 h, and at each event" in page
    assert '"1:15","1:23:20","1:30"' in page
