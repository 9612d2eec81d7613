"""The labels of the periods in a table of patterns."""

import pytest

import netsolve as ns
from netsolve.cli import main

PIPES = (
    "ID,From,To,Resistance (s2/m5),From head (m),To demand (L/s),To pattern\nP,R,J,100,50,5,day\n"
)


@pytest.fixture
def read(tmp_path, recwarn):
    def with_patterns(text, settings=None):
        (tmp_path / "pipes.csv").write_text(PIPES)
        (tmp_path / "patterns.csv").write_text(text)
        if settings:
            (tmp_path / "settings.csv").write_text(f"Setting,Value\n{settings}\n")
        return ns.read(tmp_path), " ".join(str(warning.message) for warning in recwarn)

    return with_patterns


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Period,day\n1,0.5\n2,1.5\n3,1\n", 1),
        ("Period,day\n2,1.5\n3,1\n1,0.5\n", 1),
        ("Period,day\n0:00,0.5\n8:00,1.5\n16:00,1\n", 8),
        ("Time,day\n8:00,1.5\n0:00,0.5\n16:00,1\n", 8),
        ("Hour,day\n0,0.5\n8,1.5\n16,1\n", 8),
        ("Hour,day\n1,0.5\n2,1.5\n3,1\n", 1),
        ("Time (min),day\n0,0.5\n30,1.5\n60,1\n", 0.5),
        ("ID,0:00,8:00,16:00\nday,0.5,1.5,1\n", 8),
        ("ID,Multipliers\nday,0.5,1.5,1\n", 1),
    ],
)
def test_labels_give_the_order_and_the_length_of_the_periods(read, text, hours):
    network, notes = read(text)
    assert (network.patterns, network.times.pattern_step) == ({"day": [0.5, 1.5, 1]}, hours * 3600)
    assert notes == ""


@pytest.mark.parametrize(
    ("labels", "settings", "words"),
    [
        (("0", "8", "16"), None, "go up by 8"),
        (("0:00", "6:00", "22:00"), None, "not evenly spaced"),
        (("14:00", "22:00", "6:00"), None, "start at 14:00"),
        (("0:00", "8:00", "16:00"), "pattern_step,2 h", "8:00 apart"),
        (("0:00", "8:00", "16:00"), "start_clock,6 am", "make that the pattern_start"),
    ],
)
def test_labels_that_cannot_be_followed_get_a_note(read, labels, settings, words):
    rows = "".join(f"{label},{value}\n" for label, value in zip(labels, (0.5, 1.5, 1)))
    network, notes = read(f"Period,day\n{rows}", settings)
    assert network.patterns == {"day": [0.5, 1.5, 1]}
    assert words in notes


def test_a_bare_setting_in_a_sheet_may_be_a_slip(read):
    network, _ = read("Period,day\n1,1\n", "demand_multiplier,120")
    assert 'write "120%"' in ns.check(network)[0].message


def test_a_workbook_of_results_is_named_as_such(tmp_path):
    ns.write(ns.example("town"), tmp_path / "town.toml")
    with pytest.raises(SystemExit):
        main(["solve", str(tmp_path / "town.toml"), "-o", str(tmp_path / "results.xlsx")])
    with pytest.raises(ns.InputError, match=r"holds results, and not a network$"):
        ns.read(tmp_path / "results.xlsx")


def test_a_column_of_remarks_is_no_pattern(read):
    network, _ = read("Period,day,Remarks\n1,0.5,night\n2,1.5,\n")
    assert network.patterns == {"day": [0.5, 1.5]}


@pytest.mark.parametrize("cell", ["n/a", "", "#DIV/0!"])
def test_a_bad_multiplier_is_placed_at_its_own_line(read, cell):
    with pytest.raises(ns.InputError, match=r'patterns\.csv:3: pattern "day"'):
        read(f"Period,day\n1,0.5\n2,{cell}\n3,1\n")
