"""The habits of real plans, each in a small file. Where a message gives advice, the test follows it."""

import re
import shutil
import warnings
from pathlib import Path

import pytest
from pytest import approx

import fdplate as fp

HABITS = Path(__file__).parents[1] / "data" / "habits"
CORNERS = {(1, 1), (1, 9), (9, 1), (9, 9)}
FRAME = [(x, y) for x in (0.2, 7.2, 14.2) for y in (0.2, 6.2)]
pytestmark = pytest.mark.filterwarnings("error", "ignore:There is no self-weight")


@pytest.fixture
def read(tmp_path):
    def read(name, old="", new=""):
        shutil.copy(HABITS / f"{name}.dxf", tmp_path)
        text = (HABITS / f"{name}.toml").read_text(encoding="utf-8")
        (tmp_path / "model.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
        return fp.read_model(tmp_path / "model.toml")

    return read


@pytest.fixture
def start(run):
    """The model that `check` proposes for a drawing, and its text."""

    def start(name):
        shutil.copy(HABITS / f"{name}.dxf", ".")
        Path("start.toml").write_text(text := run("check", f"{name}.dxf"), encoding="utf-8")
        return fp.read_model("start.toml"), text

    return start


def refusal(read, name):
    with pytest.raises(fp.ModelError) as caught:
        read(name)
    return str(caught.value)


def places(model):
    return sorted(each.at for each in model.supports if each.type == "point")


def lines(members):
    return sorted((each.start, each.end) for each in members if hasattr(each, "start"))


def notes(model):
    return " ".join(note for receipt in model._receipts for note in receipt.notes)


@pytest.mark.parametrize("name", ["bad_u", "onebyte", "zero_arc", "defpoints", "frozen_insert", "frozen_wild", "xclip"])
def test_only_what_cad_shows_is_a_column(read, start, name):
    assert places(read(name)) == places(start(name)[0]) == sorted(CORNERS)


@pytest.mark.parametrize("name", ["frozen_insert", "frozen_wild", "xclip"])
def test_what_is_hidden_is_noted(read, name):
    assert "hidden in the drawing" in notes(read(name))


def test_a_hidden_layer_counts_if_it_is_named_in_full(read):
    assert places(read("frozen_wild", '"S-COLS*"', '["S-COLS", "s-cols-demo"]')) == sorted({*CORNERS, (5, 5)})


def test_columns_take_their_own_marks(read):
    assert [each.name for each in read("hidden_attrib").supports] == ["C1", "C2", "C3", "C4"]
    assert {each.name: each.at for each in read("column_marks").supports} == dict(zip("123456", FRAME, strict=True))


def test_a_column_of_any_section_is_its_box_or_its_circle(read):
    steel, last = read("steel_columns"), read("round_column_in_pieces").supports[-1]
    assert {each.size for each in steel.supports} == {(0.3, 0.3)} and "boxes" in notes(steel)
    assert (*last.at, last.diameter) == approx((6.4, 6.4, 0.75), abs=1e-3)


def test_beams_between_two_faces_end_on_the_centres_of_their_columns(read):
    along_x = [((x, y), (x + 7, y)) for x in (0.2, 7.2) for y in (0.2, 6.2)]
    across = [((x, 0.2), (x, 6.2)) for x in (0.2, 7.2, 14.2)]
    assert lines(read("beams_as_two_faces", "width = 0.3", "width = 9").beams) == along_x
    assert {each.width for each in read("beams_as_two_faces", "width = 0.3", "width = 9").beams} == {0.3}
    assert lines(read("beams_stop_at_faces").beams) == lines(read("slab_in_panels").beams) == sorted(along_x + across)


def test_beams_that_stop_at_faces_carry_the_moment_of_a_continuous_one(read):
    result = fp.solve(read("beams_stop_at_faces"), tol=0.02)["ULS"]
    beam = result.beam(next(k for k, each in enumerate(result.model.beams) if each.end == (7.2, 0.2))).at(6.99)
    assert beam.moment + 0.3 * beam.axial == approx(-117.5, rel=0.03)


def test_a_slab_in_panels_goes_round_its_beams_and_columns(read, start):
    model = read("slab_in_panels")
    # Each column stands 50 mm proud of its beams.
    area = 14.3 * 6.3 + 4 * (0.4**2 - 0.35**2) + 2 * 0.4 * 0.05
    assert fp.solve(model, tol=0.05)["ULS"].reactions.total == approx(14 * area)
    assert start("slab_in_panels")[0].plate.outline == model.plate.outline and not model.openings


def test_a_core_on_the_layer_of_columns(read, start):
    assert 'type = "line" on the same layer' in refusal(read, "core_on_column_layer")
    walls = '{ type = "line", file = "core_on_column_layer.dxf", layer = "S-COLS", height = 3 },'
    for model in (
        read("core_on_column_layer", "supports = [", "supports = [" + walls),
        start("core_on_column_layer")[0],
    ):
        assert places(model) == FRAME
        assert lines(model.supports) == [((3.125, 2.125), (3.125, 4.5)), ((3.125, 2.125), (5.5, 2.125))]


def test_a_loose_line_across_a_core_is_no_wall(read):
    with pytest.warns(fp.PlateWarning, match=r"loose lines among outlines: at \(5000, 5000\)"):
        assert [each.thickness for each in read("line_across_core").supports[4:]] == [0.3] * 3


def test_a_wall_is_cut_at_the_edge(read):
    model = read("wall_past_the_edge")
    (wall,) = model.supports[6:]
    assert (*wall.start, *wall.end) == approx((10, 3.125, 14.4, 3.125), abs=1e-6) and "(14955, 3125)" in notes(model)


def test_near_picks_a_storey(read, start):
    choices = re.findall(r"near = \[.*?\]", refusal(read, "storeys_side_by_side"))
    for near, shift in zip(sorted(choices, key=len), (0, 20), strict=True):
        model = read("storeys_side_by_side", "E = ", f"{near}, E = ")
        assert places(model) == [(x + shift, y) for x, y in FRAME] and model.plate.outline[0] == (shift, 0)
    model, text = start("storeys_side_by_side")
    assert places(model) == FRAME and all(near in text for near in choices)
    with pytest.raises(fp.ModelError, match="no slab lies at near"):
        read("storeys_side_by_side", "E = ", "near = [17000, 0], E = ")


def test_a_wrong_unit_shows_in_the_columns(read):
    assert 'in [units], as in drawing = "' in refusal(read, "wrong_header_unit")
    model = read("wrong_header_unit", 'force = "kN"', 'force = "kN", drawing = "m"')
    assert {each.size for each in model.supports} == {(0.4, 0.4)}


def test_the_starting_model_invents_no_support(start):
    model, text = start("guessed_layers")
    assert [each.at for each in model.supports] == FRAME
    assert re.search(r'^  # \{ type = "line".*A-WALL-BRICK', text, re.M)
    assert places(start("door_swings")[0]) == FRAME


@pytest.mark.parametrize("subject", ["line_across_core.dxf", "line_across_core.toml"])
def test_the_picture_has_what_was_left_out_in_red(run, subject):
    from matplotlib.image import imread

    for suffix in ("dxf", "toml"):
        shutil.copy(HABITS / f"line_across_core.{suffix}", ".")
    with warnings.catch_warnings(action="default"):
        run("check", subject, "--plot", "plan.png")
    red = (abs(imread("plan.png")[..., :3] - (224 / 255, 0, 0)) < 0.01).all(axis=-1)
    # The line is far longer than its sample in the legend.
    assert red.sum(axis=1).max() > 120
