import csv
import datetime
import json
import re

import matplotlib.pyplot as plt
import mesh_width
import meshio
import numpy as np
import pytest
from plates import rectangle

import fdplate as fp
from fdplate._report import files
from fdplate._report.formatting import sheets

ODD_TITLE = r"<script>alert(1)</script> $\frac{ [bold] " + "\x1b[31m"


@pytest.fixture(scope="module")
def slab():
    openings, probes = [{"x": (0.5, 1), "y": (0.5, 1)}], [{"at": (0.25, 0.25), "name": "<b>"}]
    return fp.solve(
        rectangle(a=2, title=ODD_TITLE, openings=openings, probes=probes, combinations={"=1+1": {"default": 1.4}}),
        tol=1e-2,
    )


def test_contours_are_to_scale_with_a_zero_and_labelled():
    result = fp.solve(fp.example("tank_wall"))
    _, given = plt.subplots()
    ax = result.plot("my", ax=given)
    assert ax is given
    assert ax.get_aspect() == 1
    assert "my [kN·m/m], sagging positive" in ax.get_title()
    assert 0 in levels_of(ax)
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert {"clamped", "free edge", "singular point", "min -29.3 at (3, 0)"} <= set(legend)


def test_a_sector_is_drawn_in_its_true_shape():
    ax = fp.solve(fp.example("curved_slab"), tol=1e-2).plot("mt")
    corners = next(filter(None, (each.get_clip_path() for each in ax.patches)))._path.vertices
    radii, angles = np.hypot(*corners.T), np.degrees(np.arctan2(*corners.T[::-1]))
    assert (radii.min(), radii.max(), angles.max()) == pytest.approx((11.7, 20, 60), rel=1e-3)


def test_diagrams_show_the_values():
    line = fp.solve(rectangle("SSFF", nu=0)).plot_section("mx", (0, 0.5), (1, 0.5)).lines[0]
    assert line.get_ydata() == pytest.approx(line.get_xdata() * (1 - line.get_xdata()) / 2, abs=1e-8)
    frame = fp.solve(fp.example("frame"))
    assert frame.beam(0).plot("moment").lines[0].get_ydata()[0] == pytest.approx(-5.5894715)
    assert "min -5.589 at (0, 0)" in [text.get_text() for text in frame.plot("moment").get_legend().get_texts()]


def test_data_files_hold_the_chosen_loading(slab, tmp_path):
    for suffix in ("csv", "npz", "vtu", "vtk"):
        slab["=1+1"].save(tmp_path / f"slab.{suffix}")
    with (tmp_path / "slab.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    x, y, mx = (np.array([float(row[key]) for row in rows]) for key in ("x", "y", "mx"))
    assert mx == pytest.approx(1.4 * slab.at(x, y).mx, abs=1e-6)
    assert rows[0]["case"] == "'=1+1"
    with np.load(tmp_path / "slab.npz") as saved:
        assert saved["w"] == pytest.approx(1.4 * slab.nodes.w, nan_ok=True)
        assert fp.Model.from_dict(json.loads(saved["model"].item())) == slab.model
    for suffix in ("vtu", "vtk"):
        mesh = meshio.read(tmp_path / f"slab.{suffix}")
        assert mesh.point_data["w"] == pytest.approx(1.4 * slab.at(*mesh.points.T[:2]).w)
        quads = mesh.points[mesh.cells_dict["quad"]]
        assert np.prod((quads[:, 2] - quads[:, 0])[:, :2], axis=1).sum() == pytest.approx(1.75)


def test_a_grillage_is_saved_along_its_beams(tmp_path):
    frame = fp.solve(fp.example("frame"))
    frame.save(tmp_path / "frame.vtu")
    frame.save(tmp_path / "frame.csv")
    assert meshio.read(tmp_path / "frame.vtu").point_data["moment"].min() == pytest.approx(-5.5894715)
    assert (tmp_path / "frame.csv").read_text().startswith("case,beam,x,y,w,w_error,moment")


def test_the_report_stands_alone_and_names_stay_text(slab, tmp_path):
    slab.save(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(source.startswith("#") for source in re.findall(r'(?:src|href)="([^"]*)"', html))
    assert html.count("<svg") == 11
    assert "Equilibrium: reactions 2.45, load 2.45" in html
    for text in (html, slab._repr_html_()):
        assert "<script>" not in text and "<b>" not in text
        assert "&lt;script&gt;" in text
    assert "\x1b" not in str(slab) and "[bold]" in str(slab)


def test_a_failed_write_leaves_the_old_file(slab, tmp_path, monkeypatch):
    def fail(path, rows):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "old.csv").write_text("old")
    monkeypatch.setattr(files, "write_rows", fail)
    with pytest.raises(fp.ModelError, match="No space left"):
        slab.save(tmp_path / "old.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "old"}


def test_the_model_file_is_never_overwritten(tmp_path):
    text = json.dumps(rectangle().to_dict())
    (tmp_path / "model.csv").write_text(text)
    (tmp_path / "link.csv").symlink_to(tmp_path / "model.csv")
    with pytest.raises(fp.ModelError, match="model file"):
        fp.solve(fp.read_model(tmp_path / "model.csv")).save(tmp_path / "link.csv")
    assert (tmp_path / "model.csv").read_text() == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-29.30312, 0.004, "-29.303 ± 0.004"),
        (4.833036, 1e-7, "4.8330"),
        (1e-9, 2e-5, "0"),
        (3, 5000, "unresolved"),
        (1, np.inf, "singular"),
    ],
)
def test_a_value_is_shown_to_its_error(value, error, text):
    assert sheets.with_error(value, error, scale=30) == text


def levels_of(ax):
    (colour_bar,) = ax.child_axes
    return np.array([float(label.get_text()) for label in colour_bar.get_yticklabels()])


def test_the_colour_scale_fits_the_data():
    loads = [fp.UniformLoad(q=100), fp.PointLoad(name="C1", P=5, at=(0.5, 0.5), size=0.2)]
    raft = fp.solve(rectangle("FFFF", loads, foundation={"k": 1e3}))
    ax, found = raft.plot("soil_pressure"), raft.extremes("soil_pressure")
    assert np.ptp(levels_of(ax)) < 1.3 * (found.max.value - found.min.value)
    assert len(ax.texts) > 4
    levels = levels_of(fp.solve(fp.example("tank_wall")).plot("my"))
    assert 0 in levels and min((levels > 0).sum(), (levels < 0).sum()) >= 5


def test_the_zone_that_lifts_is_outlined():
    load, soil = fp.PointLoad(P=1, at=(0.2, 0.5), size=0.2), {"k": 1, "tensionless": True}
    ax = fp.solve(rectangle("FFFF", [load], plate={"D": 1e6, "nu": 0}, foundation=soil)).plot("w")
    assert "lifts off" in [each.get_text() for each in ax.get_legend().texts]
    assert np.vstack(ax.collections[-1].get_segments())[:, 0] == pytest.approx(0.6, abs=2e-3)


@pytest.mark.parametrize(
    ("example", "name", "title"),
    [
        ("flat_slab", "strips_y", "bars along y"),
        ("flat_slab", "bays", "Bays"),
        ("curved_slab", "principal", "Principal"),
        ("continuous_slab", "beam_shear", "Shear force of the beams"),
        ("frame", "plan", "Plan"),
    ],
)
def test_the_other_pictures(example, name, title):
    assert title in fp.solve(fp.example(example), cells=8).plot(name).get_title()


def test_the_title_block_is_text(tmp_path):
    job = {"name": "<script>x</script>", "number": 42, "author": "A & B", "date": datetime.date(2026, 1, 2)}
    fp.solve(rectangle(job=job), cells=4).save(tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        "42 &lt;script&gt;" in report and "A &amp; B" in report and "2026-01-02" in report and "<script" not in report
    )


@pytest.fixture(scope="module")
def paper_wall():
    edges = fp.Edges(left="clamped", right="clamped", bottom="clamped")
    return fp.Model(plate=fp.Plate(a=1, b=1, D=1, nu=0), edges=edges, loads=[fp.UniformLoad(q=1)])


def test_contours_take_their_levels(paper_wall):
    result, levels = fp.solve(paper_wall, tol=0.01), [-0.08, -0.03, 0.01, 0.04]
    for ax in (result.plot("mx", levels=levels), result.envelope().plot("mx", levels=levels)):
        texts = {
            text.get_text().replace("−", "-") for text in ax.figure.findobj(lambda each: hasattr(each, "get_text"))
        }
        assert {"-0.08", "-0.03", "0.01", "0.04"} <= texts and "0.02" not in texts
    assert len(result.plot("mx", levels=4).patches) < len(result.plot("mx", levels=30).patches)
    for wrong in ([1, 0], 1, "many", [0, float("nan")]):
        with pytest.raises(fp.ModelError, match="levels"):
            result.plot("mx", levels=wrong)


def test_sections_share_their_axes_with_a_label_and_a_style(paper_wall):
    ax = None
    for cells, style in ((4, "--"), (8, "-")):
        result = fp.solve(paper_wall, scheme="zurmuhl", cells=cells)
        ax = result.plot_section("w", (0, 1), (1, 1), ax=ax, label=f"h = a/{cells}", linestyle=style)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["h = a/4", "h = a/8"]
    assert [line.get_linestyle() for line in ax.lines] == ["--", "-"]
    assert ax.lines[1].get_ydata().max() == pytest.approx(result.at(0.5, 1).w, rel=1e-3)


def test_a_table_of_one_mesh_has_the_values_of_the_paper():
    found = fp.table("CCCF", [1.0], nu=0, scheme="zurmuhl", cells=4)
    printed = mesh_width.printed(("table2", "figures"), ny=4, load="uniform", quantity="w", node=[2, 4])
    assert 1000 * found.values[0, found.columns.index("w top")] == pytest.approx(float(printed), abs=2e-4)
    assert "zurmuhl scheme, 4 cells" in str(found) and "have not converged" in str(found)
