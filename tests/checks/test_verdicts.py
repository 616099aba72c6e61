"""What blocks a verdict, what does not, and how the command says so."""

import json
import re
from pathlib import Path

import ezdxf
import pytest
from pytest import approx
from turning import Turn
from verdicts import EC2, SI, checks, designed, saved, solved, stored, strength_verdicts, tables_of, worst

import fdplate as fp
from fdplate._checks import refining

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")


def test_a_slab_that_passes_only_while_it_is_elastic_fails():
    data, tables = stored("deflection_elastic_passes"), tables_of("deflection_elastic_passes")
    total, after_finishes = checks(tables, "deflection")
    assert (total.verdict, after_finishes.verdict, tables.passed) == ("fails", "not checked", False)
    assert strength_verdicts(tables) == {"passes"}
    data["design"]["long_term"] = 1
    assert [each.verdict for each in checks(designed(data), "deflection")] == ["passes"]
    data["design"]["long_term"] = 6
    assert [each.verdict for each in checks(designed(data), "deflection")] == ["fails"]


def test_what_is_checked_elsewhere_does_not_block(run):
    data = stored("deflection_elastic_passes")
    assert "FAILS" in run("design", saved(data), "--output", "tables.csv", status=1)
    assert "not checked" in Path("tables.csv").read_text(encoding="utf-8-sig")
    data["design"]["checked_elsewhere"] = ["deflection"]
    assert "checked elsewhere" in run("design", saved(data))


def test_a_member_that_is_checked_elsewhere_hides_no_other():
    data = stored("edge_beta_step")
    data["design"]["checked_elsewhere"] = "e"
    tables = designed(data)
    assert {each.verdict for each in tables.checks if each.member == "E"} == {"checked elsewhere"}
    assert "checked elsewhere" not in {each.verdict for each in tables.checks if each.member != "E"}
    assert tables.passed is False


def test_a_cantilever_is_measured_from_its_root():
    assert {each.verdict for each in checks(tables_of("cantilever"), "deflection", "cantilever 1")} == {"passes"}


def test_missing_loads_are_told():
    with pytest.warns(fp.PlateWarning) as told:
        tables = designed(stored("missing_loads_no_warning"))
    assert any("no self-weight" in str(each.message) for each in told)
    assert [(each.member, each.verdict) for each in checks(tables, "loading")] == [("Q", "not checked")]


def test_a_pile_that_pulls_at_ultimate_is_not_checked():
    pulling = [each for each in checks(tables_of("pile_tension_at_ultimate"), "capacity") if each.verdict != "passes"]
    assert [(each.verdict, each.force.value) for each in pulling] == [("not checked", approx(175 - 915 / 3.6))] * 2


def test_soil_lets_go_with_a_code():
    data = stored("soil_pulls_no_warning")
    face = max(each.moment_max.value for each in tables_of("soil_pulls_no_warning").strips)
    assert worst(tables_of("soil_pulls_no_warning"), "one-way shear").shear.value == approx(181, rel=0.02)
    assert solved(data)["ULS"].cut((1.75, 0), (1.75, 3)).moment == approx(600 * (700 / 600 - 0.25), rel=0.01)
    data["foundation"]["tensionless"] = False
    assert max(each.moment_max.value for each in designed(data).strips) < 0.85 * face


def test_soil_that_stays_in_contact_keeps_its_patterns():
    data = stored("soil_pulls_no_warning")
    data["loads"].append({"type": "uniform", "q": 5, "pattern": True})
    with pytest.raises(fp.ModelError, match="lifts off its soil"):
        solved(data)
    data["loads"][0]["moment_x"] = 50
    assert strength_verdicts(designed(data)) == {"passes"}


def test_a_tank_floats_on_its_whole_underside():
    with pytest.raises(fp.ModelError, match=r"-4[01]\.\d"):
        solved(stored("tank_floats"))


def test_a_tank_says_what_horizontal_force_is_left():
    data = stored("tank_floats") | {"combinations": {}}
    data["loads"][1] = {"type": "uniform", "q": -20, "on": ["south", "west", "east"]}
    with pytest.warns(fp.PlateWarning, match=f"horizontal force of {20 * 3.35 * 4.175:.0f} kN.*Friction"):
        solved(data | {"foundation": {"k": 3e4}})


@pytest.mark.parametrize("degrees", [0, -23])
def test_a_check_in_doubt_is_refined(degrees):
    data = Turn(degrees).model(stored("error_estimate_fails_wall_end"))
    data["design"]["angle"] = degrees
    tables = designed(data)
    gable = worst(tables, "punching", "gable")
    assert (gable.verdict, gable.utilisation.value) == ("passes", approx(0.972, abs=0.025))
    assert worst(tables, "punching", "C2").verdict == "needs links"
    assert "not checked" not in strength_verdicts(tables)


def test_a_check_that_stays_in_doubt_never_fails(monkeypatch):
    data = stored("k_max_no_cap")
    row = worst(tables_of("k_max_no_cap"), "punching")
    data["design"]["factors"] = {"k_max": row.utilisation.value}
    monkeypatch.setattr(refining, "_MOST_ROUNDS", 0)
    row = worst(designed(data), "punching")
    assert (row.verdict, row.note) == ("not checked", "too close to its limit to tell")


def test_a_turned_floor_with_a_pattern_gets_the_verdicts_of_the_straight_one():
    turned = stored("turned_floor_refused")
    straight = Turn(-17).model(turned)
    straight = json.loads(json.dumps(straight), parse_float=lambda text: round(float(text), 6))
    straight["design"]["angle"] = 0
    found, expected = (
        {each.member: each for each in checks(designed(data), "punching") if each.member[0].isupper()}
        for data in (turned, straight)
    )
    assert {name: each.verdict for name, each in found.items()} == {n: each.verdict for n, each in expected.items()}
    for name, each in found.items():
        assert each.utilisation.value == approx(expected[name].utilisation.value, abs=0.03 + each.utilisation.error)


def test_empty_factors_are_the_defaults():
    found, expected = (tables_of(name) for name in ("empty_factors_traceback", "deflection_elastic_passes"))
    assert worst(found, "bending").utilisation.value == worst(expected, "bending").utilisation.value


def test_modes_and_influence_need_no_combination(run):
    name = saved(stored("influence_modes_refused"))
    assert "frequency" in run("modes", name, "--count", 2)
    assert "mx" in run("influence", name, "mx", "--at", "3,3")


def test_names_are_one_in_any_spelling_and_stay_text(run):
    data = stored("names")
    assert solved(data)["ULS"].reactions.total == approx(360)
    run("solve", saved(data), "--tol", 0.01, "--output", "out.dxf")
    texts = [each.plain_text() for each in ezdxf.readfile("out.dxf").query("TEXT MTEXT")]
    assert any(each.startswith("%%c50 ^J %%d") for each in texts)


def test_an_unbounded_error_is_no_nan(run):
    run("solve", saved(stored("numpy_warning_and_nan")), "--tol", 0.01, "--output", "out.csv")
    assert "nan" not in Path("out.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("command", ["check", "design"])
def test_too_many_bays_are_refused_before_the_solve(run, monkeypatch, command):
    columns = [{"type": "point", "at": (5 * i, 5 * j), "size": 0.4} for i in range(22) for j in range(21)]
    plate = {"a": 105, "b": 100, "E": 33e6, "nu": 0.2, "thickness": 0.25}
    loads = [{"type": "uniform", "q": 5, "pattern": True}]
    monkeypatch.setattr(fp, "solve", None)
    name = saved({"units": SI, "plate": plate, "supports": columns, "loads": loads, "design": EC2})
    assert "420" in run(command, name, status=2)


@pytest.mark.parametrize("name", ["aci_least_steel_at_column", "beam_shear", "pile_face_stress_zero"])
def test_a_report_has_an_engineers_numbers_and_names(run, name):
    status = 0 if tables_of(name).passed else 1
    printed = run("design", saved(stored(name)), "--tol", 0.01, "--full", "--report", "job.html", status=status)
    report = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", Path("job.html").read_text(encoding="utf-8"))
    for text in (printed, report):
        assert not re.findall(r".{30}(?:\de[-+]\d\d|supports\[\d).{10}", text, re.DOTALL)


def test_a_report_forces_no_page_break(run):
    """The page before a forced break may be left with a single line."""
    run("design", saved(stored("aci_footing_size_effect")), "--tol", 0.01, "--report", "job.html")
    breaks = re.findall(r"break-(?:before|after): *(\w+)", Path("job.html").read_text(encoding="utf-8"))
    assert set(breaks) == {"avoid"}
