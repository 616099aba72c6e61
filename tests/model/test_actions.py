"""The combinations that follow from [actions], and numbers that carry their unit. Expected values are by hand."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from verdicts import ACI, EC2, SI

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
# A strip of this span has a moment at its middle that equals its pressure.
SPAN = 8**0.5
EFFECTS = {"G": 6.5, "Q": 3, "S": 1, "W": -2}
KINDS = {"G": "permanent", "Q": "office", "S": "snow", "W": "wind"}


def strip(effects, actions, design=EC2, **more):
    return fp.Model(
        units=SI,
        plate=fp.Plate(a=SPAN, b=1, E=33e6, nu=0, thickness=0.2),
        edges={"left": "simple", "right": "simple"},
        loads=[fp.UniformLoad(q=q, case=case) for case, q in effects.items()],
        actions=actions,
        design=design,
        **more,
    )


def bounds(model, group):
    found = fp.solve(model).envelope(group).at("mx", SPAN / 2, 0.5)
    return found.max, found.min


@pytest.mark.parametrize(
    ("design", "group", "largest", "smallest"),
    [
        (EC2, "ULS", 14.025, 3.5),
        (EC2 | {"factors": {"xi": 0.85}}, "ULS", 12.70875, 3.5),
        (EC2, "characteristic", 10.0, 4.5),
        (EC2, "frequent", 8.0, 6.1),
        (EC2, "quasi-permanent", 7.4, 6.5),
        (ACI, "ULS", 13.1, 3.85),
    ],
)
def test_the_groups_of_both_codes(design, group, largest, smallest):
    assert bounds(strip(EFFECTS, KINDS, design), group) == approx((largest, smallest), rel=1e-6)


def test_a_heavy_slab_is_governed_by_equation_6_10a():
    model = strip({"G": 20, "Q": 3}, {"G": "permanent", "Q": "office"}, EC2 | {"factors": {"xi": 0.85}})
    assert bounds(model, "ULS")[0] == approx(1.35 * 20 + 1.05 * 3)


def test_cases_that_exclude_each_other_or_reverse():
    winds = {case: {"kind": "wind", "group": "W"} for case in ("W1", "W2")}
    model = strip({"G": 5, "W1": 2, "W2": 3}, {"G": "permanent"} | winds)
    assert bounds(model, "ULS") == approx((1.35 * 5 + 1.5 * 3, 5))
    model = strip({"G": 5, "W": 2}, {"G": "permanent", "W": {"kind": "wind", "reversible": True}})
    assert bounds(model, "ULS") == approx((1.35 * 5 + 3, 5 - 3))
    model = strip({"G": 5, "R": 2, "S": 1}, {"G": "permanent", "R": "roof", "S": "snow"})
    assert bounds(model, "ULS")[0] == approx(1.35 * 5 + 3)


@pytest.mark.parametrize("seed", range(3))
def test_picking_by_sign_gives_the_worst_of_all_listed_combinations(seed):
    rng = np.random.default_rng(seed)
    permanent, variable = rng.uniform(-3, 6, 3), rng.uniform(-4, 4, 5)
    kinds, companions = ("office", "retail", "storage", "snow", "wind"), np.array([0.7, 0.7, 1.0, 0.5, 0.6])
    every = []
    for on_permanent, present, leading in product(product((1, 1.35), repeat=3), product((0, 1.5), repeat=5), range(5)):
        shares = np.where(np.arange(5) == leading, 1.0, companions)
        every.append(np.dot(on_permanent, permanent) + np.dot(shares * present, variable))
    cases = ["G1", "G2", "G3", *kinds]
    effects = dict(zip(cases, [*permanent.tolist(), *variable.tolist()], strict=True))
    model = strip(effects, dict(zip(cases, ["permanent"] * 3 + list(kinds), strict=True)))
    assert bounds(model, "ULS") == approx((max(every), min(every)), rel=1e-6)
    assert len(fp.solve(model).envelope("ULS").names) <= 5


def test_the_design_tables_pick_by_sign_too():
    effects = {"G1": 6, "G2": -2, "G3": 1, "Q": 3, "S": -1, "W": 2}
    kinds = dict.fromkeys(("G1", "G2", "G3"), "permanent") | {"Q": "office", "S": "snow", "W": "wind"}
    tables = fp.solve(strip(effects, kinds)).design()
    worst = max(row.moment.value for row in tables.checks if row.check == "bending" and "moment" in row.values)
    assert worst == approx(1.35 * 7 - 2 + 4.5 + 0.9 * 2, rel=1e-3)


def test_a_typed_combination_joins_the_group_of_its_name():
    model = strip(EFFECTS, KINDS, combinations={"crane": {"G": 1, "Q": 4}}, envelopes={"ULS": ["crane"]})
    assert bounds(model, "ULS") == approx((18.5, 3.5))


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ({"G": "permanent", "Q": "ofice"}, "Did you mean 'office'"),
        ({"G": "permanent"}, "Q"),
        ({"G": "permanent", "Q": "office", "X": "snow"}, "X"),
        ({"G": "permanent", "Q": {"kind": "office", "psi": [0.7, 0.5]}}, "three shares"),
    ],
)
def test_wrong_actions_are_refused(actions, message):
    with pytest.raises(fp.ModelError, match=message):
        strip({"G": 5, "Q": 2}, actions)


def test_numbers_with_their_units():
    model = fp.Model(
        units={"length": "ft", "force": "kip"},
        plate={"a": "6096 mm", "b": 10, "E": "3605 ksi", "nu": 0.2, "thickness": "6 in"},
        supports=[{"type": "point", "at": ["12 in", 1], "k": "100 kip/in"}],
        foundation={"k": "100 pci"},
        loads=[
            {"type": "self_weight", "unit_weight": "150 pcf"},
            {"type": "uniform", "q": "20 psf", "name": "10 kN"},
            fp.LineLoad(start=(0, 5), end=(20, 5), p="500 plf"),
            fp.PointLoad(at=(5, 5), P="4.4482216152605 kN"),
        ],
    )
    weight, pressure, line, point = model.loads
    assert (model.plate.a, model.plate.E, model.plate.thickness) == approx((20, 3605 * 144, 0.5))
    assert (*model.supports[0].at, model.supports[0].k, model.foundation.k) == approx((1, 1, 1200, 172.8))
    assert (weight.unit_weight, pressure.q, line.p, point.P) == approx((0.15, 0.02, 0.5, 1))
    assert pressure.name == "10 kN"


@pytest.mark.parametrize(("units", "typed", "message"), [(SI, "5 kN", "does not fit"), (None, "5 kPa", "known ones")])
def test_a_unit_that_cannot_be_converted_is_refused(units, typed, message):
    plate = {"a": 4, "b": 4, "D": 1, "nu": 0}
    with pytest.raises(fp.ModelError, match=rf"loads\[0\]\.q.*{message}"):
        fp.Model(units=units, plate=plate, edges={"left": "clamped"}, loads=[{"type": "uniform", "q": typed}])
