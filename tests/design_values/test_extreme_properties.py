"""On random models, nothing converged lies beyond an extreme or an envelope, and no load goes missing."""

import re

import numpy as np
import pytest
import random_models
from hypothesis import given, settings
from hypothesis import strategies as st
from plates import rectangle

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
KEYS = ("w", "mx", "my", "mxy", "mx_bottom", "my_top")


def points_beyond_the_width(result):
    plate = result.model.plate
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 3000)).round(2) * [[plate.a], [plate.b]]
    for point in result.singular_points:
        clear = np.maximum(abs(x - point.at[0]), abs(y - point.at[1])) > 1.1 * result.model.design.width
        x, y = x[clear], y[clear]
    return x, y


@settings(max_examples=12)
@given(random_models.models())
def test_no_value_beyond_the_width_exceeds_an_extreme(data):
    result = fp.solve(fp.Model.from_dict(data | {"design": {"width": 0.2}}), tol=0.02)
    point = result.at(*points_beyond_the_width(result))
    for key in KEYS:
        found, values, errors = result.extremes(key), getattr(point, key), getattr(point.error, key)
        assert np.nanmax(values - errors) <= found.max.value + found.max.error
        assert np.nanmin(values + errors) >= found.min.value - found.min.error


@settings(max_examples=6)
@given(random_models.models(), st.booleans())
def test_an_envelope_bounds_its_combinations(data, pattern):
    data["loads"][0]["pattern"] = pattern
    data["combinations"] = {"one": {"a": 1.35, "b": 1.5}, "two": {"a": 1.0, "b": -0.8}, "three": {"a": 2.0}}
    result = fp.solve(fp.Model.from_dict(data), tol=0.05)
    for key in KEYS:
        whole, each = result.envelope().extremes(key), [result[name].extremes(key) for name in data["combinations"]]
        assert whole.max.value >= max(found.max.value for found in each)
        assert whole.min.value <= min(found.min.value for found in each)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 12), min_size=2, max_size=2, unique=True), st.integers(1, 12))
def test_reactions_equal_the_typed_load_or_a_warning_gives_the_difference(x, top):
    patch = fp.PatchLoad(q=3, x=x, y=(0, top))
    result = fp.solve(rectangle(loads=[patch], a=12, b=12, openings=[{"x": (3.5, 7), "y": (4, 8.5)}]), cells=8)
    lost = sum(float(force) for force in re.findall(r"so (\S+) of its force", " ".join(result.warnings)))
    assert result.reactions.total + lost == pytest.approx(3 * np.ptp(x) * top, rel=1e-3 if lost else 1e-9)
