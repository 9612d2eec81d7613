import tomllib

import pytest
from pytest import approx

from netsolve import example
from netsolve.io import read, write

DESIGN = """format = 1
title = "Two mains"

[units]
diameter = "mm"
flow = "L/s"

[reservoirs]
A = { head = 24 }

[junctions]
B = { demand = 60 }

[pipes]
main = { from = "A", to = "B", length = 120, diameter = "?", darcy = 0.04 }
2 = { from = "A", to = "B", exponent = 1.85, resistance = 0.003 }

[require]
"main.flow" = "40 L/s"
"main.headloss" = "2.headloss"

[hardy_cross]
loops = { I = ["main", "2"] }
initial = { main = "45 L/s", 2 = "15 L/s" }
"""


def test_bare_numbers_are_in_the_files_units(saved):
    network = read(saved("a.toml", DESIGN.replace('"40 L/s"', "40").replace('"45 L/s"', "45")))
    assert network.graph.nodes["B"]["demand"] == approx(0.06)
    assert network.link("2")["resistance"] == approx(0.003 * 1000**1.85)
    assert network.link("main")["diameter"] == "?"
    assert network.require == {"main.flow": approx(0.04), "main.headloss": "2.headloss"}
    assert network.hardy_cross == {
        "loops": {"I": ["main", "2"]},
        "initial": approx({"main": 0.045, "2": 0.015}),
    }


def test_a_tidy_file_is_written_back_letter_for_letter(saved, tmp_path):
    write(read(saved("a.toml", DESIGN)), tmp_path / "b.toml")
    written = (tmp_path / "b.toml").read_text()
    assert sorted(written.split("\n\n")) == sorted(DESIGN.split("\n\n"))


def test_a_change_of_unit_leaves_no_noise(saved, tmp_path):
    text = "[JUNCTIONS]\nj 700.3 150.1\n[RESERVOIRS]\nr 800\n[PIPES]\np r j 10530 14 100\n"
    write(read(saved("a.inp", text)), tmp_path / "a.toml")
    written = tomllib.loads((tmp_path / "a.toml").read_text())
    assert written["junctions"]["j"] == {"elevation": 700.3, "demand": 150.1}
    assert written["pipes"]["p"]["diameter"] == 14


def test_keywords_may_be_in_any_case_and_times_may_be_tomls_own(saved):
    text = DESIGN.replace("[pipes]", "[PIPES]").replace("length ", "Length\xa0")
    network = read(saved("a.toml", text + "[Times]\nstart_clock = 06:30:00\n"))
    assert (network.link("main")["length"], network.times.start_clock) == (120, 23400)


def test_a_pressure_as_a_height_uses_the_files_liquid_and_gravity(saved):
    more = '[fluid]\ndensity = 800\n[options]\nrequired_pressure = "10 m"\ngravity = 10\n'
    assert read(saved("a.toml", DESIGN + more)).options.required_pressure == approx(80_000)


def test_a_newer_format_is_refused_and_nothing_else_is_said(saved, faults):
    (message,) = faults(saved("a.toml", "format = 2\n[conduits]\na = 1\n"))
    assert message.startswith("a.toml:1: ")
    assert "newer" in message


def test_every_fault_is_reported_at_once_with_its_line(saved, faults):
    text = """[units]
flow = "mm"
[reservoirs]
A = { head = inf }
[junctions]
J12 = { elevaton = 3 }
J12 = { demand = 2 }
[pipes]
1 = { from = "A", to = "J21", length = 0, diameter = "3 kg", darcy = 0.02 }
2 = { from = "A", to = "J12", length = 1,200, diameter = 1, darcy = 0.02 }
3 = { from = "A", to = "J12", length = 1, diameter = 150 mm, darcy = 0.02 }
4 = { from = "A", length = 1, diameter = 1, darcy = 0.02 }
[pipes.5]
from = "A"
to = "J12"
resistance = "9**9**9 m"
[pump]
[[controls]]
link = "1"
status = "shut"
time = 0
[rules.night]
when = "tank T9 level < 2 m"
then = "pipe 1 status = open"
"""
    expected = [
        (2, "not a unit of flow"), (4, "finite"), (6, 'Did you mean "elevation"'),
        (7, '"J12" is given twice'), (9, "length must be greater than 0"),
        (9, "not a unit of diameter"), (9, 'Did you mean "J12"'), (10, "comma"), (11, "quotes"),
        (12, "needs to"), (16, "takes no unit"), (17, 'Did you mean "pumps"'), (20, "status"),
        (23, '"T9", which is not a node'),
    ]  # fmt: skip
    found = faults(saved("bad.toml", text))
    assert len(found) == len(expected)
    for message, (number, words) in zip(found, expected):
        assert message.startswith(f"bad.toml:{number}: ")
        assert words in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DESIGN[: DESIGN.index("darcy") + 3], "cut off"),
        ("a = " + "[" * 5000, "limit"),
        ("a" + ".a" * 5000 + " = 1", "limit"),
        ("a = " + "9" * 5000, "digits"),
        ("[junctions]\nChâteau = {}\n", "needs quotes"),
        ("[pipes]\n[pipes]\n", "comes twice"),
    ],
    ids=lambda value: value[:12],
)
def test_broken_syntax_names_its_cause(saved, faults, text, words):
    assert words in " ".join(faults(saved("a.toml", text)))


@pytest.mark.parametrize("name", ["everything", "town"])
def test_whole_columns_give_just_what_single_elements_do(everything, tmp_path, monkeypatch, name):
    path = tmp_path / "a.toml"
    write(read(everything) if name == "everything" else example(name), path)
    fast = read(path).graph
    monkeypatch.setattr("netsolve.io.document.read_block", lambda *_: None)
    slow = read(path).graph
    assert repr((fast.nodes.data(), fast.edges.data())) == repr(
        (slow.nodes.data(), slow.edges.data())
    )
