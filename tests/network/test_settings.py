"""Settings that are given to a network after it has been made."""

import copy

import networkx as nx
import pytest
from pytest import approx

import netsolve as ns


@pytest.fixture
def main():
    net = ns.Network(gravity=10)
    net.add_reservoir("R", head=50)
    net.add_junction("J", demand=0.01)
    net.add_pipe("P", "R", "J", resistance=1e5)
    return net


@pytest.mark.parametrize("how", ["attribute", "update", "mapping"])
def test_a_pressure_set_as_a_height_is_of_the_networks_liquid(main, how):
    main.fluid = {"density": 800}
    if how == "attribute":
        main.options.required_pressure = "20 m"
    elif how == "update":
        main.options.update({"required_pressure": "20 m"})
    else:
        main.options = {"required_pressure": "20 m", "gravity": 10}
    assert main.options.required_pressure == approx(800 * 10 * 20)


def test_a_fluid_given_as_a_mapping_is_solved_and_written(main, tmp_path):
    main.fluid = {"density": 800, "kinematic_viscosity": 1e-5}
    ns.write(main, tmp_path / "a.toml")
    assert ns.solve(ns.read(tmp_path / "a.toml")).pressure["J"] == approx(800 * 10 * 40)


@pytest.mark.parametrize(
    ("name", "home"),
    [
        ("demand_multiplier", "options.demand_multiplier"),
        ("duration", "times.duration"),
        ("density", "fluid = ns.Fluid"),
        ("report_units", "units"),
    ],
)
def test_a_setting_put_on_the_network_itself_is_pointed_to_its_place(main, name, home):
    with pytest.warns(UserWarning, match=f"{name} has no effect. Set its {home}"):
        setattr(main, name, 2)


def test_a_control_that_is_only_a_dictionary_is_a_fault(main):
    main.controls.append({"link": "P", "status": "closed", "time": 0})
    with pytest.raises(ns.InputError, match="add_control"):
        ns.solve(main)


def test_copy_copy_is_independent_and_keeps_the_users_attributes(main):
    main.surveyed = ["2019"]
    twin = copy.copy(main)
    twin.link("P")["resistance"] = 1
    twin.surveyed.append("2024")
    assert (ns.solve(main).head["J"], main.surveyed) == (approx(40), ["2019"])
    assert twin.surveyed == ["2019", "2024"]


@pytest.mark.parametrize(
    ("element", "key", "value", "words"),
    [
        ("R", "base_head", 10, None),  # it has a head of its own
        ("J", "elev", 10, 'junction "J" has "elev", which is not read. Name it "elevation"'),
        ("P", "minor_loss", 5, 'Name it "k"'),
        ("P", "initial_status", "closed", 'Name it "status"'),
        ("P", "demand", 0.1, "Give it to a node"),
        ("P", "to", "R", 'runs from "R" to "J", whatever'),
        ("P", "c", "red", None),
    ],
)
def test_an_attribute_that_looks_like_an_input_gets_a_note(
    main, recwarn, element, key, value, words
):
    (main.link("P") if element == "P" else main.graph.nodes[element])[key] = value
    assert ns.solve(main).head["J"] == approx(40)
    notes = [str(warning.message) for warning in recwarn]
    assert [words in note for note in notes] == [True] if words else notes == []


def test_a_scaled_result_is_not_silently_taken_for_a_base_demand(main):
    main.add_pattern("night", [0.5])
    main.options.demand_pattern = "night"
    graph = ns.solve(main).to_networkx()
    graph.nodes["J"]["demand"] *= 2
    with pytest.warns(UserWarning, match="was a result.*multiplies it again"):
        ns.solve(graph)


def test_every_study_takes_a_graph(main):
    graph = nx.MultiDiGraph(main.graph)
    assert ns.simulate(graph, "1 h").final.head["J"] == approx(40)
    assert ns.sweep(graph, demand={"J": [0.02]}, nodes="J").head[0, 0] == approx(10)
    assert ns.fire_flow(graph, "10 m").flow["J"] == approx(0.01, rel=1e-4)
    assert ns.compare(graph, "newton")["newton"].solution.head["J"] == approx(40)
    assert ns.design(graph, {"J.head": 30}, find="P.resistance").found["P.resistance"] == approx(
        2e5
    )
    assert ns.check(graph) == []
