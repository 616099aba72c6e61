"""Columns, walls, beams and regions as they are drawn, against hand values in the fields that they replace."""

import numpy as np
import pytest
from plates import corners, rectangle

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:The span")
CONCRETE = {"E": 30e6, "nu": 0.2, "thickness": 0.2}
X, Y = np.array([1.1, 3.0, 4.7]), np.array([0.8, 2.1, 3.3])


def slab(edges="FFFF", loads=({"type": "uniform", "q": 10},), **tables):
    return fp.solve(rectangle(edges, loads, a=6, b=4, plate=CONCRETE, **tables), cells=12)


def same(first, second, share=1e-9):
    found, expected = (
        np.array([each.at(X, Y).mx, each.at(X, Y).my, 1e4 * each.at(X, Y).w]) for each in (first, second)
    )
    return found == pytest.approx(expected, abs=share * np.abs(expected).max())


@pytest.mark.parametrize(
    ("given", "k", "k_rotation"),
    [
        ({"height": 3}, 2e6, (41666.667, 426666.67)),
        ({"height": (3, 4)}, 2e6, (72916.667, 746666.67)),
        ({"height": 3, "far_end": "pinned", "E": 15e6}, 1e6, (15625, 160000)),
        ({"height": 3, "tensionless": True}, 2e6, (0, 0)),
    ],
)
def test_a_blade_column(given, k, k_rotation):
    drawn = slab(supports=corners(6, 4, size=(0.25, 0.8), **given))
    assert same(drawn, slab(supports=corners(6, 4, size=(0.25, 0.8), k=k, k_rotation=k_rotation)), 1e-7)
    derived = drawn.to_dict()["derived"]["columns"][0]
    assert (derived["k"], *derived["k_rotation"]) == pytest.approx((k, *k_rotation))
    assert "Stiffness of the columns" in str(drawn) and drawn.model.supports[0].k is None


def test_each_axis_of_a_column_tilts_by_its_own_spring():
    column = fp.PointSupport(at=(0.5, 0.5), size=0.2, k_rotation=(2.0, 5.0))
    load = fp.PointLoad(P=1, at=(0.8, 0.9))
    point = fp.solve(rectangle("FFFF", [load], plate={"D": 1e6, "nu": 0}, supports=[column]), cells=10).at(0.5, 0.5)
    assert (point.wx, point.wy) == pytest.approx((0.3 / 2, 0.4 / 5), rel=1e-4)


def test_a_wall_of_storey_height():
    def walls(**given):
        return [fp.LineSupport(start=(x, 0), end=(x, 4), **given) for x in (0.5, 5)]

    assert same(slab(supports=walls(thickness=0.2, height=(3, 3))), slab(supports=walls(k=2e6, k_rotation=160000 / 3)))


def test_a_downstand_beam_and_its_weight():
    line, weight = {"start": (0, 2), "end": (6, 2)}, fp.SelfWeight(unit_weight=25)
    drawn = slab("SSFF", [weight], beams=[line | {"width": 0.3, "depth": 0.6}])
    # Timoshenko and Goodier give 0.229 for the torsion of a rectangle of 1 by 2.
    typed = line | {"EI": 162000, "EA": 5.4e6, "offset": 0.4, "GJ": 12.5e6 * 0.229 * 0.6 * 0.3**3}
    assert same(drawn, slab("SSFF", [weight, fp.LineLoad(p=4.5, **line)], beams=[typed]))
    assert drawn.to_dict()["derived"]["beams"][0]["GJ"] == pytest.approx(typed["GJ"], rel=2e-3)


def test_a_frame_from_its_sections():
    beam = fp.Beam(start=(0, 0), end=(6, 0), width=0.3, depth=0.5, E=30e6, GJ=0)
    posts = [fp.PointSupport(at=(x, 0), size=0.3, height=3, E=30e6) for x in (0, 6)]
    result = fp.solve(fp.Model(beams=[beam], supports=posts, loads=[fp.SelfWeight(unit_weight=25)]))
    assert result.beam(0).at(0).moment == pytest.approx(-3.75 * 3 * 27000 / (27000 + 2 * 93750 / 6))


D = 30e6 * 0.2**3 / 12 / 0.96


@pytest.mark.parametrize(
    "given", [{"E": 15e6}, {"stiffness_factor": 0.5}, {"Dx": D / 2, "Dy": D / 2, "D1": 0.1 * D, "Dxy": 0.2 * D}]
)
def test_a_region_of_half_the_stiffness(given):
    box = {"x": (2, 4), "y": (1, 4)}
    assert same(slab("CSSF", regions=[box | given]), slab("CSSF", regions=[box | {"D": D / 2}]))


def test_overlapping_regions_keep_what_the_later_does_not_give():
    box = {"x": (2, 4), "y": (1, 3)}
    both = slab("SSSS", regions=[box | {"thickness": 0.4}, box | {"stiffness_factor": 0.25}, box | {"k": 0}])
    assert same(both, slab("SSSS", regions=[box | {"D": 2 * D}]))


@pytest.mark.parametrize("tensionless", [False, True])
def test_a_rigid_raft_on_soil_under_a_part(tensionless):
    soil = {"foundation": {"tensionless": tensionless}, "regions": [{"x": (0, 1), "y": (0, 1), "k": 3}]}
    load = fp.PointLoad(P=1, at=(0.6, 0.5), size=0.2)
    result = fp.solve(rectangle("FFFF", [load], a=2, plate={"D": 1e6, "nu": 0}, **soil))
    assert result.at([0.25, 0.75, 1.5], 0.5).soil_pressure == pytest.approx([0.7, 1.3, 0], abs=1e-4)
    assert result.contact == 1 and result.reactions["foundation"].force == pytest.approx(1)


def test_a_soft_spot_equals_soil_around_it():
    hole = slab(foundation={"k": 2e4}, regions=[{"x": (4, 6), "y": (0, 4), "k": 0}])
    assert same(hole, slab(regions=[{"x": (0, 4), "y": (0, 4), "k": 2e4}]))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"supports": [{"type": "point", "at": (1, 1), "height": 3}]}, r"supports\[0\].size"),
        ({"supports": [{"type": "point", "at": (1, 1), "size": 1, "height": 3, "k": 1}]}, r"\.k: conflicts"),
        ({"supports": [{"type": "point", "at": (1, 1), "size": 1, "height": 3}]}, r"supports\[0\].E: is missing"),
        ({"supports": [{"type": "line", "start": (0, 0), "end": (1, 0), "thickness": 1}]}, "height: is missing"),
        ({"beams": [{"start": (0, 0), "end": (1, 0), "width": 1}]}, r"beams\[0\].depth"),
        ({"beams": [{"start": (0, 0), "end": (1, 0), "width": 1, "depth": 1, "EI": 1}]}, "EI: conflicts"),
        ({"regions": [{"x": (0, 1), "y": (0, 1), "Dx": 1}]}, r"regions\[0\].Dy"),
        ({"foundation": {"tensionless": True}}, "foundation.k"),
    ],
)
def test_an_incomplete_section_is_named(tables, message):
    with pytest.raises(fp.ModelError, match=message):
        rectangle(**tables)


def test_every_wall_of_the_core_has_its_own_reaction():
    reactions = fp.solve(fp.example("floor_with_core"), tol=0.02)["ULS"].reactions
    walls = [each for each in reactions if each.kind == "line"]
    assert len(walls) == 5 and all(0 < each.error.force < 1e-3 * each.force for each in walls)
