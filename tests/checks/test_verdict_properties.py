"""A verdict depends on the structure, not on how it is typed, and no added load improves it."""

import numpy as np
import pytest
from pytest import approx
from turning import Turn
from verdicts import ACI, EC2, GUIDED, SI, SIMPLE, checks, designed, worst

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
CONCRETE = {"E": 33e6, "nu": 0.2}
STRENGTH = ("bending", "punching", "punching at the face", "one-way shear")


def design_of(seed):
    return (EC2, ACI)[seed % 2]


def wide_beam(y, length):
    return {"start": (0, y), "end": (length, y), "width": 2.6, "depth": 0.1}


def assert_alike(rows, within):
    assert len({each.verdict for each in rows}) == 1
    assert [each.utilisation.value for each in rows] == approx([rows[0].utilisation.value] * len(rows), rel=within)


@pytest.mark.parametrize("has_beam", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_force_may_be_typed_as_a_point_a_patch_or_a_short_line(seed, has_beam):
    rng = np.random.default_rng(seed)
    (x, y), side, force = rng.uniform(2.2, 3.8, 2).tolist(), rng.uniform(0.4, 0.7), rng.uniform(300, 1300)
    slab = {"units": SI, "plate": {"a": 6, "b": 6, "thickness": 0.3} | CONCRETE, "edges": SIMPLE}
    slab |= {"design": design_of(seed), "beams": [wide_beam(y, 6)] * has_beam}
    ends, thin = (x - side / 2, x + side / 2), 0.002
    loads = [
        {"type": "point", "at": (x, y), "size": (side, thin), "P": force},
        {"type": "patch", "x": ends, "y": (y - thin / 2, y + thin / 2), "q": force / side / thin},
        {"type": "line", "start": (ends[0], y), "end": (ends[1], y), "p": force / side},
    ]
    found = [designed(slab | {"loads": [load]}) for load in loads]
    assert_alike([worst(each, "punching") for each in found], 0.02)
    assert_alike([worst(each, "one-way shear") for each in found], 0.02)
    assert len({frozenset(check.verdict for check in each.checks) for each in found}) == 1


@pytest.mark.parametrize("has_beam", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_support_may_be_typed_as_a_column_a_spring_or_a_pile(seed, has_beam):
    rng = np.random.default_rng(seed)
    span, side, load = rng.uniform(6, 8), rng.uniform(0.3, 0.5), rng.uniform(10, 26)
    slab = {"units": SI, "plate": {"a": span, "b": span, "thickness": 0.26} | CONCRETE, "edges": GUIDED}
    slab |= {"design": design_of(seed), "beams": [wide_beam(span / 2, span)] * has_beam}
    slab |= {"loads": [{"type": "uniform", "q": load}]}
    kinds = [{"height": 3}, {}, {"k": 3e5}, {"k": 1e5, "tensionless": True, "capacity": 5000}]
    support = {"type": "point", "name": "S", "at": (span / 2, span / 2), "size": side}
    found = [designed(slab | {"supports": [support | kind]}) for kind in kinds]
    rows = [worst(each, "punching", "S") for each in found]
    assert_alike(rows, 0.02)
    assert_alike([worst(each, "one-way shear") for each in found], 0.02)
    assert rows[0].shear.value == approx(load * (span**2 - rows[0].area.value), rel=0.01)


def floor(seed):
    """Two bays on an inner column, edge columns and a wall, with a round sleeve."""
    rng = np.random.default_rng(seed)
    inner = (rng.uniform(4.5, 5.5), rng.uniform(3.2, 3.8))
    places = [inner, (9.8, 0.2), (9.8, 6.8), (5, 0.2), (5, 6.8)]
    supports = [{"type": "point", "name": f"C{k}", "at": at, "size": 0.4, "height": 3} for k, at in enumerate(places)]
    supports.append({"type": "line", "name": "W", "start": (0.1, 0), "end": (0.1, 7), "thickness": 0.2, "height": 3})
    return {
        "units": SI,
        "plate": {"a": 10, "b": 7, "thickness": 0.25} | CONCRETE,
        "supports": supports,
        "openings": [{"at": (inner[0] + 0.8, inner[1] + 0.3), "diameter": 0.3}],
        "loads": [{"type": "uniform", "q": 14}],
        "design": design_of(seed),
    }


def by_member(tables):
    """The worst utilisation of each column and wall in shear, and of the slab in each kind of check."""
    found = {kind: worst(tables, kind).utilisation.value for kind in STRENGTH if checks(tables, kind)}
    found |= {f"C{k}": worst(tables, "punching", f"C{k}").utilisation.value for k in range(5)}
    return found | {"W": worst(tables, "one-way shear", "W").utilisation.value}


@pytest.mark.parametrize("seed", range(2))
def test_a_small_added_load_lowers_no_utilisation_by_more_than_its_share(seed):
    """The load is 2 kN, which is under 3% of the least that a column carries."""
    data, rng = floor(seed), np.random.default_rng(seed)
    before, (x, y) = by_member(designed(data)), data["supports"][0]["at"]
    near = (x + rng.uniform(-0.7, -0.3), y + rng.uniform(-0.5, 0.5))
    added = [
        {"type": "point", "at": (x, y), "size": 1.0, "P": 2},
        {"type": "point", "at": near, "size": 0.1, "P": 2},
        {"type": "point", "at": (0.4, rng.uniform(2, 5)), "size": 0.2, "P": 2},
        {"type": "patch", "x": (9, 10), "y": (0, 1), "q": 2},
        {"type": "line", "start": (x - 4, y - 0.3), "end": (x + 4, y - 0.3), "p": 0.25},
    ]
    for load in added:
        after = by_member(designed(data | {"loads": [*data["loads"], load]}))
        assert {key: after[key] for key in before if after[key] < 0.97 * before[key]} == {}, load


@pytest.mark.parametrize(("seed", "degrees"), [(2, 30), (3, -23)])
def test_a_turned_floor_has_the_same_utilisations(seed, degrees):
    data = floor(seed)
    turned = Turn(degrees).model(data) | {"design": data["design"] | {"angle": degrees}}
    assert by_member(designed(turned)) == approx(by_member(designed(data)), rel=0.02)


@pytest.mark.parametrize("name", ["curved_slab", "round_slab", "skew_deck", "composite_deck", "frame", "tank"])
@pytest.mark.parametrize("design", [EC2, ACI], ids=["EC2", "ACI"])
def test_no_shape_of_slab_is_left_out(name, design):
    model = fp.example(name)
    groups = {"ultimate": next(iter(model.combinations))} if model.combinations else {}
    tables = fp.solve(model.replace(units=SI, design=design | groups), tol=0.03).design()
    assert bool(checks(tables, "one-way shear")) == (name != "frame")
    assert "not checked" not in {each.verdict for each in checks(tables, "one-way shear") + checks(tables, "bending")}
