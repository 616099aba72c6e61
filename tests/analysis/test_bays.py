"""Bays are solved and read in blocks. Every kind of result must come through that whole."""

import pytest
from plates import rectangle

import fdplate as fp
from fdplate._analysis import bays

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
LIVE = [fp.UniformLoad(q=3, case="live", pattern=True), fp.UniformLoad(q=-1, case="suction", pattern=True)]


def patterned(model, **changes):
    loads = [fp.UniformLoad(q=5, case="dead"), *LIVE]
    combinations = {"C": {"dead": 1.35, "live": 1.5, "suction": -0.5}}
    return model.replace(loads=loads, combinations=combinations, envelopes={}, design=None, **changes)


def on_walls(edges, **options):
    walls = [fp.LineSupport(start=(x, 0), end=(x, 1), **options) for x in (1, 2.2)]
    return rectangle(edges, [], a=3, supports=walls)


def on_soil():
    columns = [fp.PointSupport(at=(x, y), k=500) for x in (1, 2) for y in (0.3, 0.7)]
    return rectangle("FFFF", [], a=3, supports=columns, foundation=fp.Foundation(k=50))


def disc():
    columns = [fp.PointSupport(at=(3, angle)) for angle in (20, 140, 260)]
    return fp.example("round_slab").replace(supports=columns, openings=[])


MODELS = {
    "clamped walls": lambda: (on_walls("CSSC"), {}),
    "walls on springs": lambda: (on_walls("SSFF", k=300, k_rotation=2), {}),
    "fixed grid": lambda: (on_walls("CSSF"), {"cells": 10}),
    "soil": lambda: (on_soil(), {}),
    "disc": lambda: (disc(), {}),
} | {
    name: lambda name=name: (fp.example(name), {})
    for name in ("curved_slab", "skew_deck", "composite_deck", "free_outline")
}


def solved(name):
    model, options = MODELS[name]()
    return fp.solve(patterned(model), tol=2e-2, **options)


def numbers(value, *, errors=False):
    """All values of a result's plain data, or all their errors."""
    if isinstance(value, dict) and errors and "error" in value:
        return numbers(value["error"])
    if isinstance(value, dict):
        value = [part for key, part in value.items() if key != "error"]
    if isinstance(value, list):
        return [each for part in value for each in numbers(part, errors=errors)]
    return [value] if isinstance(value, float) and not errors else []


@pytest.mark.parametrize("name", MODELS)
def test_the_bays_add_up_to_the_whole_load(name):
    """Each bay counts in just one of the two bounds, so their sum has every bay once."""
    result = solved(name)
    envelope, whole, dead = result.envelope(), result["C"], result["dead"]
    at = whole.extremes("w").max.at
    for key in ("w", "mx", "my", "qx"):
        bounds, expected = envelope.at(key, *at), getattr(whole.at(*at), key) + 1.35 * getattr(dead.at(*at), key)
        # A shear that vanishes by symmetry is all rounding.
        allowed = 1e-3 * (bounds.max - bounds.min) + getattr(whole.at(*at).error, key) / 100
        assert bounds.max + bounds.min == pytest.approx(expected, abs=allowed), key
    for reaction in whole.reactions:
        bounds, expected = envelope.reaction(reaction.name), reaction.force + 1.35 * dead.reactions[reaction.name].force
        assert bounds.max + bounds.min == pytest.approx(expected, abs=1e-4 * whole.reactions.load), reaction.name
        assert bounds.min <= reaction.force <= bounds.max


@pytest.mark.parametrize("name", MODELS)
def test_the_tables_do_not_depend_on_the_size_of_a_block(name, monkeypatch):
    together = solved(name).design().to_dict()
    monkeypatch.setattr(bays, "_MOST_IN_A_BLOCK", 1)
    singly = solved(name).design().to_dict()
    assert len(numbers(together)) > 50
    assert numbers(singly) == pytest.approx(numbers(together), rel=1e-5, abs=1e-6)
    # The bays of the coarse grid go without corrections, so an error that is next to nothing has their rounding.
    assert numbers(singly, errors=True) == pytest.approx(numbers(together, errors=True), rel=1e-3, abs=0.05)


@pytest.mark.parametrize("name", ["clamped walls", "free_outline"])
def test_bays_with_corrections_give_the_same(name, monkeypatch):
    rough = solved(name).design().to_dict()
    monkeypatch.setattr(bays.BaySolutions, "_lacking", lambda *_: 1.0)
    corrected = solved(name).design().to_dict()
    assert numbers(corrected) == pytest.approx(numbers(rough), rel=1e-4, abs=1e-3)
