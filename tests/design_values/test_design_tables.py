"""The design tables, against statics, closed forms and brute force."""

import csv
import itertools
import json

import numpy as np
import pytest
from plates import rectangle

import fdplate as fp
from fdplate._files import examples

CONCRETE = {"E": 30e6, "nu": 0.2, "thickness": 0.2}
XS, YS = (0.2, 5.2, 11.2, 15.8), (0.2, 5.0, 9.8)
BAYS = list(itertools.product(itertools.pairwise((0, 5.2, 11.2, 16)), itertools.pairwise((0, 5, 10))))


def floor(loads, **tables):
    posts = [
        fp.PointSupport(name=f"{'ABCD'[i]}{j + 1}", at=(x, y), size=0.4, height=3)
        for (i, x), (j, y) in itertools.product(enumerate(XS), enumerate(YS))
    ]
    return rectangle("FFFF", loads, a=16, b=10, plate=CONCRETE, supports=posts, **tables)


@pytest.fixture(scope="module")
def plain():
    return fp.solve(floor([fp.UniformLoad(q=10)], strips=[fp.Strip(name="own", x=(1, 9), y=(2, 3), along="x")]))


def test_the_strips_across_a_section_add_up_to_statics(plain):
    rows = [row for row in plain.design().strips if row.x == pytest.approx((5, 5)) and row.member != "own"]
    assert [row.member.split()[1] for row in rows] == ["column", "middle"] * 2 + ["column"]
    assert sum(row.width.value for row in rows) == pytest.approx(10)
    left = [each for each in plain.reactions if each.at[0] < 1]
    statics = sum(each.force * 4.8 - each.moment_x for each in left) - 10 * 10 * 5**2 / 2
    whole = plain.cut((5, 0), (5, 10), side="left")
    assert sum(row.moment_min.value for row in rows) == pytest.approx(whole.moment, rel=1e-9)
    assert whole.moment == pytest.approx(statics, abs=whole.error.moment) and whole.error.moment < 0.5
    assert sum(row.top.value for row in rows) == pytest.approx(whole.top, abs=sum(row.top.error for row in rows))


def test_a_span_row_is_the_worst_section_of_its_span(plain):
    for row in (row for row in plain.design().strips if row.place.startswith("span A") and row.x[0] == row.x[1]):
        scanned = max(plain.cut((x, row.y[0]), (x, row.y[1])).bottom for x in np.linspace(1.5, 3.5, 21))
        assert row.bottom.value == pytest.approx(scanned, rel=1e-3)
        assert row.bottom_per_width.value == pytest.approx(row.bottom.value / np.ptp(row.y))
    assert {row.y for row in plain.design().strips if row.member == "own"} == {(2, 3)}


def test_punching_is_the_reaction_less_the_load_inside(plain):
    rows, side = {row.member: row for row in plain.design().punching}, 0.4 + 0.17
    for name, row in rows.items():
        expected = plain.reactions[name].force - 10 * row.area.value
        assert row.shear.value == pytest.approx(expected, abs=min(row.shear.error + 1e-3, 1e-3 * expected))
    found = [(rows[name].place, rows[name].perimeter.value) for name in ("A1", "A2", "B2")]
    assert found == [
        ("corner", pytest.approx(2 * side)),
        ("edge", pytest.approx(3 * side + 0.17)),
        ("inner", pytest.approx(4 * 0.74)),
    ]


def test_an_opening_shades_the_perimeter():
    model = floor([fp.UniformLoad(q=10)], openings=[{"x": (6.2, 7), "y": (4.5, 5.5)}], design={"perimeter": 0.3})
    (row,) = (row for row in fp.solve(model, tol=0.05).design().punching if row.member == "B2")
    assert row.perimeter.value == pytest.approx(4 - 0.5)


def test_a_raft_punches_by_its_load_less_the_soil():
    plate, load = {"D": 1e7, "nu": 0.2}, fp.PointLoad(name="C", P=9, at=(1.5, 1.5), size=0.4)
    tables = fp.solve(
        rectangle("FFFF", [load], a=3, b=3, plate=plate, foundation={"k": 1}, design={"depth": 0.3})
    ).design()
    assert tables.punching[0].shear.value == pytest.approx(9 - 1, rel=1e-3)
    at_face = [row.moment_max.value for row in tables.strips if row.place == "C, left face"]
    assert sum(at_face) == pytest.approx(3 * 1.3**2 / 2, rel=1e-3)
    assert tables.columns[0].force.value == 9
    assert [row.peak.value for row in tables.bearing] == pytest.approx([1, 1, 1, 1, 1], rel=1e-4)


@pytest.fixture(scope="module")
def six_bays():
    """The same floor with a patterned load, and with each bay as a case and each pattern as a combination."""
    dead = fp.UniformLoad(q=2, case="G")
    patterned = floor([dead, fp.UniformLoad(q=8, case="Q", pattern=True)], combinations={"ULS": {"G": 1, "Q": 1.5}})
    patches = [fp.PatchLoad(q=8, x=x, y=y, case=f"Q{k}") for k, (x, y) in enumerate(BAYS)]
    patterns = {
        str(on): {"G": 1} | {f"Q{k}": 1.5 * each for k, each in enumerate(on)}
        for on in itertools.product((0, 1), repeat=6)
    }
    return [fp.solve(each, cells=20) for each in (patterned, floor([dead, *patches], combinations=patterns))]


@pytest.mark.parametrize("ends", [((5, 3.7), (5, 6.3)), ((8, 0), (8, 10)), ((1, 1), (4, 2.5)), ((6, 9), (10, 9))])
def test_the_bounds_of_a_cut_match_brute_force(six_bays, ends):
    patterned, brute = six_bays
    found, cuts = patterned.envelope().cut(*ends, side="left"), brute.envelope().cut(*ends, side="left")
    for name, bounds in {"moment": "max min", "shear": "max min", "bottom": "max", "top": "min"}.items():
        for bound in bounds.split():
            expected = getattr(getattr(cuts, name), bound)
            assert getattr(getattr(found, name), bound) == pytest.approx(expected, rel=1e-7, abs=1e-7), (name, bound)
    governing = brute[cuts.moment.max_from].cut(*ends, side="left")
    assert found.moment.max == pytest.approx(governing.moment)


def test_the_tables_match_brute_force(six_bays):
    found, expected = (each.design() for each in six_bays)
    for table, keys in {
        "columns": ("force", "moment_x", "moment_y"),
        "punching": ("shear",),
        "bays": ("deflection",),
    }.items():
        rows = [[row for row in getattr(each, table) if row.member[-1] == "1"] for each in (found, expected)]
        for own, other in zip(*rows, strict=True):
            assert [own.values[key].value for key in keys] == pytest.approx(
                [other.values[key].value for key in keys], 1e-6
            )
    tops = [
        {(row.member, row.place): row.top.value for row in each.strips if "face" in row.place}
        for each in (found, expected)
    ]
    assert tops[0] == pytest.approx(tops[1], rel=1e-6, abs=1e-6)


def test_walls_and_bays_of_a_propped_strip():
    tables = fp.solve(rectangle("CSGG", a=4, b=1, nu=0, design={"depth": 0.3})).design()
    walls = {(row.member, row.place): row for row in tables.walls}
    expected = {
        ("left", "reaction, max"): 2.5,
        ("left", "moment, min"): -2,
        ("left", "shear at depth, max"): 2.2,
        ("right", "reaction, max"): 1.5,
        ("right", "shear at depth, max"): 1.2,
    }
    for key in ("peak", "mean"):
        assert {name: row.values[key].value for name, row in walls.items()} == pytest.approx(expected, rel=1e-4)
    (bay,) = tables.bays
    assert (bay.deflection.value, bay.span_over_deflection.value) == pytest.approx(
        (256 / 184.63, 184.63 / 64), rel=1e-3
    )


def test_the_peak_along_a_tank_wall_is_the_true_one():
    result = fp.solve(fp.example("tank_wall"))
    peaks = {row.member: row.peak for row in result.design().walls if row.place == "moment, min"}
    for edge, key in (("left", "mx"), ("bottom", "my")):
        assert peaks[edge].value == pytest.approx(result.extremes(key).min.value, rel=5e-4)


def test_beams_are_enveloped():
    beam = fp.Beam(name="B", start=(0, 0), end=(8, 0), EI=1)
    loads = [fp.LineLoad(p=1, start=(0, 0), end=(8, 0), case="G")]
    supports, combinations = [fp.PointSupport(at=(x, 0)) for x in (0, 8)], {"down": {"G": 2}, "up": {"G": -1}}
    rows = fp.solve(fp.Model(beams=[beam], supports=supports, loads=loads, combinations=combinations)).design().beams
    found = {row.place: (pytest.approx(row.peak.value), row.peak.governing) for row in rows}
    assert (found["moment, max"], found["moment, min"], found["shear, max"]) == ((16, "down"), (-8, "up"), (8, "down"))


def test_groups_are_never_mixed(run, tmp_path):
    combinations = {"U1": {"G": 1.35}, "U2": {"G": 1.5}, "S": {"G": 1}}
    model = rectangle(
        "CCCF",
        [fp.UniformLoad(q=1, case="G")],
        combinations=combinations,
        envelopes={"ULS": ["U1", "U2"], "SLS": ["S"]},
    )
    result = fp.solve(model)
    assert result.envelope("uls").names == result.envelope().names == ("U1", "U2")
    assert {(row.group, row.peak.governing) for row in result.design().walls} == {("ULS", "U2"), ("SLS", "S")}
    (tmp_path / "m.json").write_text(json.dumps(model.to_dict()))
    assert json.loads(run("solve", "m.json", "--json"))["envelope"]["of"] == ["U1", "U2"]
    with pytest.warns(fp.PlateWarning, match="No group under .envelopes. includes the combination 'S'"):
        fp.solve(model.replace(envelopes={"ULS": ["U1", "U2"]}))


def test_columns_off_line_share_their_strips():
    tables = fp.solve(fp.example("floor_with_core"), tol=0.05)["QP"].design()
    names = {row.member for row in tables.strips}
    assert "y over X1" in names and len(names - {"y over X1"}) == 7 + 9
    (face,) = (row for row in tables.strips if (row.member, row.place) == ("x3 column", "B2, left face"))
    assert face.at[0] == pytest.approx(7.85 - 0.225) and face.y[0] < 6.45 - 0.225 and face.y[1] > 7.15 + 0.35


def test_the_command_writes_tables_and_report(run, tmp_path):
    words = (
        "design",
        examples.path_of("flat_slab"),
        "--tol",
        "0.02",
        "--output",
        "t.csv",
        "--output",
        "r.html",
        "--json",
    )
    found = json.loads(run(*words))
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()))
    first = next(row for row in rows if row["quantity"] == "top")
    assert float(first["value"]) == pytest.approx(found["strips"][0]["top"]["value"])
    assert (first["unit"], first["combination"]) == ("kN·m", "ULS")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Contents", "Governing results", "Punching", "deflection [mm]", "size [m]"))


def test_no_shear_is_read_in_the_slivers_beside_a_shaft():
    wall = fp.LineSupport(name="wall", start=(2, 4), end=(6, 4))
    model = rectangle(a=8, b=7, plate={"E": 3e7, "nu": 0.2, "thickness": 0.25}, supports=[wall])
    rows = fp.solve(model.replace(openings=[{"x": (2.1, 5.9), "y": (2, 3.9)}]), tol=0.02).design().walls
    shears = {row.place.split(", ")[1] for row in rows if row.member == "wall" and row.place.startswith("shear")}
    assert shears == {"upper side"}


@pytest.mark.parametrize("x", [2.6, 13.4])
def test_a_column_in_no_row_has_a_strip_of_its_own(x):
    model = floor([fp.UniformLoad(q=10)])
    lone = fp.PointSupport(name="X", at=(x, 5), size=0.4, height=3)
    result = fp.solve(model.replace(supports=[*model.supports, lone]), tol=1e-2)
    rows = [row for row in result.design().strips if "X" in row.place and row.member.startswith("y")]
    own = [row for row in rows if row.member == "y over X"]
    assert [row.place for row in own] == ["X, lower face", "X, upper face"]
    cut = result.cut(*zip(own[0].x, own[0].y, strict=True), side="bottom")
    assert own[0].top.value == pytest.approx(cut.top, rel=1e-2) and own[0].at == pytest.approx((x, 4.8))


def test_a_place_on_a_site_is_printed_to_the_centimetre():
    corners = [(500_000 + x, 4_000_000 + y) for x, y in ((0, 0), (6.5, 0), (6.5, 4.5), (0, 4.5))]
    posts = [fp.PointSupport(at=at, size=0.4) for at in corners]
    model = fp.Model(plate={"outline": corners, **CONCRETE}, supports=posts, loads=[fp.UniformLoad(q=10)])
    assert "(500006.5, 4000004.5)" in str(fp.solve(model, tol=1e-2).design())
