"""A program written against a release keeps working: its names, options, JSON keys and values."""

import numpy as np
import pytest
import released
import twins

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
THEN = twins.read("released")


@pytest.fixture(scope="module")
def now():
    return released.interface()


# The released values lay outside their own estimates. These are the same release's, on an even grid of 200 × 64 cells.
CORRECTED = {
    ("composite_deck", "beam 0 moment"): {4: (568.43292, 1e-4)},
    ("composite_deck", "beam 0 axial"): {4: (1218.33814, 1e-4)},
    ("composite_deck", "beam 1 moment"): {4: (572.51124, 1e-4)},
    ("composite_deck", "beam 1 axial"): {4: (1259.35991, 1e-4)},
    ("composite_deck", "beam 2 moment"): {4: (500.73444, 1e-4)},
    ("composite_deck", "beam 2 axial"): {4: (1075.85944, 1e-4)},
}


def takes_the_same_calls(old, new):
    """New parameters come last, and may be left out. So may old ones."""
    by_position = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
    kept = {name for name, _, _ in old}
    return (
        new[: len(by_position)] == by_position
        and all([name, kind, True] in new or [name, kind, optional] in new for name, kind, optional in old)
        and all(optional for name, _, optional in new if name not in kept)
    )


def test_names_fields_and_options_stay(now):
    then = THEN["interface"]
    assert set(then["names"]) <= set(now["names"])
    for kind in ("fields", "options"):
        for name, words in then[kind].items():
            assert set(words) <= set(now[kind][name]), name


def test_functions_and_methods_take_the_same_calls(now):
    then = THEN["interface"]
    for name, old in then["functions"].items():
        assert takes_the_same_calls(old, now["functions"][name]), name
    for kind, members in then["members"].items():
        assert set(members) <= set(now["members"][kind]), kind
        for name, old in members.items():
            assert old is None or takes_the_same_calls(old, now["members"][kind][name]), (kind, name)


@pytest.mark.parametrize("name", released.EXAMPLES)
def test_json_keys_stay(name):
    assert set(THEN["keys"][name]) <= set(released.example_keys(name))


@pytest.mark.parametrize("name", released.EXAMPLES)
def test_the_examples_keep_their_values_within_both_estimates(name):
    found = released.example_values(name)
    for key, (value, error) in THEN["values"][name].items():
        for place, right in CORRECTED.get((name, key), {}).items():
            value[place], error[place] = right
        assert np.all(np.abs(np.subtract(found[key][0], value)) <= np.add(found[key][1], error)), key


@pytest.mark.parametrize("name", THEN["even grids"])
def test_an_even_grid_keeps_its_nodes_and_deflections(name):
    found = released.even_grid_values(name)
    for key, values in THEN["even grids"][name].items():
        assert np.array(found[key]) == pytest.approx(np.array(values), rel=1e-7, abs=1e-14, nan_ok=True), key
