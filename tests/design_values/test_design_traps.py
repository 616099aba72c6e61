"""Models on which a design table could be unsafe or leave a member out. The values are from statics, or by hand."""

import math
from functools import cache

import numpy as np
import pytest
import twins

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:The span:fdplate.PlateWarning")
TRAPS = twins.reference_cases("design_traps")
JOBS = twins.reference_cases("jobs") | twins.reference_cases("large_jobs")


@cache
def solved(name):
    return fp.solve(fp.Model.from_dict(TRAPS[name]["model"]), tol=1e-2)


def punching(name):
    return {row.member: row for row in reversed(solved(name).design().punching)}


def close(value, within=2e-3):
    return pytest.approx(value, rel=within)


def test_a_perimeter_runs_out_to_the_edges_where_that_is_shorter():
    row = punching("punching_near_edge")["A"]
    assert (row.place, row.perimeter.value) == ("corner", close(1.66))
    assert row.shear.value == close(row.force.value - 15 * 0.83**2)


def test_a_notch_is_an_edge():
    found = {name: (row.place, row.perimeter.value) for name, row in punching("punching_at_notch_edge").items()}
    corners = dict.fromkeys(("SW", "SE", "NW", "NE"), ("corner", close(1.636)))
    assert found == corners | dict.fromkeys("SN", ("edge", close(2.772)))


@pytest.mark.parametrize("design", [None, {"depth": 0.17}, {"depth": 0.42}])
def test_the_depth_is_the_local_one(design):
    (row,) = fp.solve(solved("punching_depth_in_region").model.replace(design=design), tol=1e-2).design().punching
    assert (row.depth.value, row.perimeter.value, row.shear_per_length.value) == close((0.17, 2.96, 117.5))


def test_a_drop_panel_has_a_perimeter_outside_it():
    model = solved("punching_depth_in_region").model
    model = model.replace(
        plate=model.plate.replace(thickness=0.2), regions=[fp.Region(x=(4, 6), y=(4, 6), thickness=0.4)]
    )
    inner, outer = fp.solve(model, tol=1e-2).design().punching
    assert (inner.depth.value, inner.perimeter.value) == close((0.34, 4 * 1.08))
    assert (outer.place, outer.depth.value, outer.perimeter.value) == (
        "inner, outside the drop panel",
        close(0.17),
        close(4 * 2.34),
    )
    assert outer.shear.value == close(outer.force.value - 15 * 2.34**2)


def test_a_planted_column_punches():
    assert punching("punching_planted_column")["planted"].shear_per_length.value == close((2000 + 15 * 1.25**2) / 5)


def test_twin_columns_share_a_perimeter():
    ((name, row),) = punching("punching_twin_columns").items()
    assert (name, row.perimeter.value) == ("A + B", close(4.2))
    assert row.shear.value == close(2 * solved("punching_twin_columns").reactions["A"].force - 15 * 1.275 * 0.825)
    assert row.moment_x.value == pytest.approx(0, abs=0.05)


def test_a_pile_cap_has_perimeters_between_its_members():
    rows = solved("pile_cap_punching").design().punching
    clear = {row.member: row.shear.value for row in rows if "next face" in row.place}
    assert clear == close({"P1": 837.34, "P2": 837.34, "P3": 825.32, "col": 2500}, 5e-3)
    assert all("takes in" in row.note for row in rows if "next face" not in row.place)


def test_a_pile_under_a_column_is_a_pile_and_has_no_perimeter_of_its_own(tmp_path):
    result = solved("pile_under_column")
    tables = result.design()
    assert [row.member for row in tables.punching] == ["P1", "P2", "P3", "P4", "B2"]
    assert [(row.member, "under B2" in row.note) for row in tables.not_assessed] == [("P25", True)]
    piles = {row.member: row for row in tables.piles}
    assert (piles["P25"].place, piles["P25"].max.value) == ("pile", close(result.reactions["P25"].force))
    assert (
        piles["soil"].min.value
        == close(result.reactions["foundation"].force / 5000)
        == 1 - piles["all piles"].max.value
    )
    tables.save(tmp_path / "r.html")
    first_page = (tmp_path / "r.html").read_text(encoding="utf-8").partition('id="chapter-1"')[0]
    assert "largest pile force" in first_page and "least pile force" in first_page and "column force" not in first_page


def test_a_round_slab_on_piles():
    tables, rows = solved("round_piled_slab").design(), punching("round_piled_slab")
    assert len(rows) == 19
    for row in (row for name, row in rows.items() if name[0] in "PI"):
        assert row.perimeter.value == close(4 * 0.93)
        assert row.shear.value == close(row.force.value - (50 + 25 * 0.35) * 0.93**2)
    assert [rows[f"O{k}"].shear.value for k in range(1, 13, 2)] == close([rows["O3"].shear.value] * 6)
    assert rows["O1"].place == "edge"
    assert max(abs(row.deflection.value) for row in tables.bays) < 0.5e-3


def test_a_round_column_has_a_round_perimeter():
    model = solved("punching_twin_columns").model.replace(supports=[fp.PointSupport(at=(4, 5), diameter=0.5)])
    (row,) = fp.solve(model, tol=1e-2).design().punching
    assert row.perimeter.value == close(math.pi * 0.925, 1e-5)
    assert row.shear.value == close(row.force.value - 15 * math.pi * 0.925**2 / 4)


def test_the_ends_and_the_corner_of_walls_punch():
    walls = [
        fp.LineSupport(name=name, start=(4, 4), end=end, thickness=0.2, height=3)
        for name, end in (("a", (7, 4)), ("b", (4, 7)))
    ]
    result = fp.solve(solved("punching_twin_columns").model.replace(supports=walls, design={"depth": 0.2}), tol=1e-2)
    rows = {(row.member, row.place): row for row in result.design().punching}
    lengths = {("a + b", "wall corner"): 1.2, ("a", "wall end"): 1.6, ("b", "wall end"): 1.6}
    assert {key: row.perimeter.value for key, row in rows.items()} == close(lengths)
    below, beside = result.cut((3.7, 3.7), (4.3, 3.7)), result.cut((3.7, 3.7), (3.7, 4.3))
    assert rows["a + b", "wall corner"].shear.value == close(-below.shear - beside.shear, 1e-2)


def test_the_couple_of_a_column_on_an_edge_is_about_its_axis():
    (row,) = solved("column_on_edge_couple").design().columns
    assert row.moment_x.value == close(row.force.value * 6 - 15 * 36 * 3)


def test_a_balcony_is_a_cantilever_and_no_bay_lies_in_the_air():
    rows = solved("balcony_span_ratio").design().bays
    assert [(row.place, row.span.value) for row in rows] == [("", close(span)) for span in (5.8, 6, 5.8)] + [
        ("cantilever", close(2))
    ]
    assert rows[-1].deflection.value == close(solved("balcony_span_ratio").at(9, 0).w)
    assert [row.y[0] for row in rows[:3:2]] == close([1.8, 1.8])


def test_a_strip_stops_at_a_step_in_thickness():
    result = solved("strip_averages_balcony")
    rows = {(row.member, row.place): row for row in result["6.10b"].design().strips}
    assert rows["x1 column", "B1, right face"].top_per_width.value == close(
        rows["slab only", "B1, right face"].top_per_width.value
    )
    assert rows["x1 column, 0.18 thick", "span B1 to C1"].y == close((0, 1.8))
    assert not any(row.at[0] > 12.5 and row.at[1] > 14.2 for row in rows.values())
    assert not result.warnings


def test_a_t_beam_lists_its_whole_section():
    tables = solved("t_beam_moment").design()
    found = {row.place: row.peak.value for row in tables.beams}
    assert [found[place] for place in ("moment, max", "shear, max", "shear, min", "web moment, max")] == close(
        [320, 160, -160, 46.5]
    )
    assert all(abs(row.mean.value) <= abs(row.peak.value) for row in tables.walls if row.place == "reaction, max")


def test_a_skew_deck_has_its_real_span_and_its_governing_values():
    result = solved("bridge_false_span_warning")
    tables = result.design()
    assert not result.warnings
    assert all(12.6 < row.span.value < 14 for row in tables.bays)
    assert {row.place for row in tables.piles if row.at} == {"bearing"}
    assert tables.slab[0].peak.value == close(result.extremes("mx_bottom").max.value)


def test_a_stand_in_for_an_unbounded_shear_is_no_smaller_than_values_elsewhere():
    south = solved("hot_tank").face("south")
    x, y = np.meshgrid(np.linspace(0.5, 2.5, 21), np.linspace(0, 2.5, 26))
    assert south.extremes("qy").min.value <= south.at(x, y).qy.min() < -77


def test_a_ring_load_that_is_typed_in_two_has_a_finite_shear():
    found = solved("ring_load_shear_small").extremes("qr").min
    assert not found.near_singular
    assert found.value == close(-129, 2e-2)


def test_the_base_of_a_tank_lists_its_tension_and_reads_its_shear_from_the_face():
    """The tension is from the solver behind data/boxes.json."""
    tables = solved("tank_base_tension_row_missing").design().face("base")
    (row,) = (row for row in tables.tension if (row.member, row.place) == ("bottom", "ny from south, max"))
    assert (row.peak.value, *row.at) == pytest.approx((64.81, 3, 0), abs=0.05)
    assert {round(row.at[1], 3) for row in tables.walls if row.member == "bottom" and "shear" in row.place} == {0.465}


def test_a_tank_has_its_direct_force_inside_a_face():
    south = solved("tank_nx_inside_face").face("south")
    assert south.at(4, 1).nx == close(10.472, 1e-3)
    assert south.at(0, 2).nx == south.tension("left", 2).force


@pytest.mark.parametrize("name", JOBS)
def test_every_member_of_a_job_is_in_the_tables(name):
    data = JOBS[name]["model"]
    first = dict(list(data.get("combinations", {}).items())[:1])
    loads = [{key: value for key, value in load.items() if key != "pattern"} for load in data["loads"]]
    model = fp.Model.from_dict(data | {"combinations": first, "envelopes": {}, "loads": loads})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        tables = fp.solve(model, tol=0.1).design()

    def places(*rows):
        return {tuple(np.round(row.at, 6)) for own in rows for row in own}

    posts = {tuple(np.round(each.at, 6)) for each in (*model.supports, *model.loads) if each.type == "point"}
    shared = sum(row.member.count("+") + 1 for row in tables.punching if "+" in row.member and "wall" not in row.place)
    assert places(tables.columns) == posts
    assert len(posts - places(tables.punching, tables.not_assessed)) <= shared
    walls = {each.name or f"supports[{k}]" for k, each in enumerate(model.supports) if each.type == "line"}
    assert walls <= {row.member for row in tables.walls}
    assert len({row.member for row in tables.beams}) == len(model.beams)


@pytest.mark.parametrize("notch", [(9, 12), (0, 3)])
def test_the_slab_beside_a_notch_between_walls_is_no_cantilever(notch):
    model = fp.Model(
        plate=fp.Plate(a=12, b=6, E=3e7, nu=0.2, thickness=0.2),
        edges=fp.Edges(left="simple", right="simple", bottom="simple", top="simple"),
        openings=[fp.Opening(x=notch, y=(3, 6))],
        loads=[fp.UniformLoad(q=10)],
    )
    bays = fp.solve(model, tol=1e-2).design().bays
    assert sorted((row.place, row.span.value) for row in bays) == [("", close(3)), ("", close(6))]
