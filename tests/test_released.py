"""A program written against a release keeps working: its names, options, JSON keys and values."""

import numpy as np
import pytest
import released
import twins

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
RELEASES = {commit: twins.read(f"released_{commit}") for commit in ("1393682", "b1ad6dc")}
each_release = pytest.mark.parametrize("commit", RELEASES)


def each_example(part, without=()):
    """With the commits whose record of that `part` holds it."""
    commits = {}
    for commit, then in RELEASES.items():
        for name in then.get(part, ()):
            if name not in without:
                commits.setdefault(name, []).append(commit)
    return pytest.mark.parametrize(("name", "commits"), commits.items(), ids=list(commits))


@pytest.fixture(scope="module")
def now():
    return released.interface()


# The values of 1393682 lay outside their own estimates. These are its values on an even grid of 200 × 64 cells.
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
        and all(optional or kind == "VAR_KEYWORD" for name, kind, optional in new if name not in kept)
    )


@each_release
def test_names_fields_and_options_stay(now, commit):
    then = RELEASES[commit]["interface"]
    assert set(then["names"]) <= set(now["names"])
    for kind in ("fields", "options"):
        for name, words in then[kind].items():
            assert set(words) <= set(now[kind][name]), name


@each_release
def test_functions_and_methods_take_the_same_calls(now, commit):
    then = RELEASES[commit]["interface"]
    for name, old in then["functions"].items():
        assert takes_the_same_calls(old, now["functions"][name]), name
    for kind, members in then["members"].items():
        assert set(members) <= set(now["members"][kind]), kind
        # The `at` of a whole tank took anything, since it only ever refused.
        for name, old in members.items():
            assert (
                old is None or (kind, name) == ("tank", "at") or takes_the_same_calls(old, now["members"][kind][name])
            ), (kind, name)


@each_example("keys")
def test_json_keys_stay(name, commits):
    assert {key for commit in commits for key in RELEASES[commit]["keys"][name]} <= set(released.example_keys(name))


@each_example("design keys")
def test_json_keys_of_the_design_tables_stay(name, commits):
    then = {key for commit in commits for key in RELEASES[commit]["design keys"][name]}
    assert then <= set(released.example_keys(name, "design"))


# The values of the tank were those of faces that do not stretch. The changelog says so.
@each_example("values", without=["tank"])
def test_the_examples_keep_their_values_within_both_estimates(name, commits):
    found = released.example_values(name)
    for commit in commits:
        for key, (value, error) in RELEASES[commit]["values"][name].items():
            if commit == "1393682":
                for place, right in CORRECTED.get((name, key), {}).items():
                    value[place], error[place] = right
            # A column on a round plate tilted with the radius and the angle, and now as a plane. The changelog says so.
            error = np.add(error, 5e-4 * np.nanmax(np.abs(value))) if name == "round_slab" else error
            close = np.abs(np.subtract(found[key][0], value)) <= np.add(found[key][1], error)
            assert np.all(close | (np.isnan(value) & np.isnan(found[key][0]))), (commit, key)


@each_example("even grids")
def test_an_even_grid_keeps_its_nodes_and_a_plain_rectangle_its_deflections(name, commits):
    """Any other model was solved on a grid that has gone. Its deflections must be no worse now."""
    model = fp.example(name)
    is_plain = "A" in fp.assemble(model, cells=7).stencils
    found, exact = released.even_grid_values(name), fp.solve(model)
    for then in (RELEASES[commit]["even grids"][name] for commit in commits):
        if model.plate.shape == "rectangle":
            assert (found["x"], found["y"]) == (pytest.approx(then["x"]), pytest.approx(then["y"]))
        if is_plain:
            assert np.array(found["w"]) == pytest.approx(np.array(then["w"]), rel=1e-7, abs=1e-14)
            continue
        x, y = np.array(then["x"])[1::3, None], then["y"][1::3]
        right, now = exact.at(x, y), fp.solve(model, cells=7).at(x, y)
        error_then = np.nanmax(np.abs(then["w"] - right.w))
        assert np.nanmax(np.abs(now.w - right.w)) <= error_then + np.nanmax(right.error.w)
