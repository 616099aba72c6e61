"""The pictures of a report, read as a browser would: their labels, their tips and their links."""

import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.textpath import TextPath

import fdplate as fp
from fdplate._pictures import svg
from fdplate._pictures.picture import Label, Marker, Pen, Picture, Shape


@pytest.fixture(scope="module")
def raft():
    piles = [
        fp.PointSupport(name=f"P{7 * i + j + 1}", at=(1 + 2 * i, 1 + 2 * j), size=0.5, k=1e5, capacity=900)
        for i in range(10)
        for j in range(7)
    ]
    columns = [fp.PointLoad(name=f"<C{k}>", P=2500, at=(x, 7), size=0.6) for k, x in enumerate((4, 10, 16))]
    model = fp.Model(
        units={"length": "m", "force": "kN"},
        plate={"a": 20, "b": 14, "E": 3e7, "nu": 0.2, "thickness": 0.6},
        supports=piles,
        loads=[fp.UniformLoad(q=15), *columns],
        combinations={"ULS": {"default": 1.4}, "SLS": {"default": 1}},
        design={
            "code": "EC2",
            "fc": "C30/37",
            "fy": "500 MPa",
            "cover": 0.05,
            "bar": 0.02,
            "ultimate": "ULS",
            "service": "SLS",
        },
    )
    return fp.solve(model, tol=0.03)


@pytest.fixture(scope="module")
def report(raft, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "raft.html"
    raft.design().save(path)
    return path.read_text(encoding="utf-8")


def pictures_in(html):
    return [ElementTree.fromstring(text) for text in re.findall(r"<svg.*?</svg>", html, re.DOTALL)]


def ink_of(text):
    """The box of its letters in DejaVu Sans, which is the widest of the report's fonts."""
    corners = TextPath((0, 0), text.text.replace("$", "S"), size=float(text.get("font-size"))).vertices
    (left, low), (right, high) = corners.min(axis=0), corners.max(axis=0)
    x = float(text.get("x")) - {"start": 0, "end": right}.get(text.get("text-anchor"), (left + right) / 2)
    box = shapely.box(x + left, float(text.get("y")) - high, x + right, float(text.get("y")) - low)
    if turn := re.fullmatch(r"rotate\((\S+) (\S+) (\S+)\)", text.get("transform", "")):
        angle, *centre = map(float, turn.groups())
        return shapely.affinity.rotate(box, angle, tuple(centre))
    return box


def assert_legible(picture):
    texts = [text for text in picture.iter("text") if text.text]
    inks, page = list(map(ink_of, texts)), shapely.box(*map(float, picture.get("viewBox").split()))
    assert all(page.buffer(1).contains(ink) for ink in inks)
    for (one, first), (other, second) in combinations(zip(texts, inks, strict=True), 2):
        assert not first.intersects(second), (one.text, other.text)


def test_no_label_of_a_raft_on_70_piles_covers_another(report):
    pictures = pictures_in(report)
    assert len(pictures) > 8
    for picture in pictures:
        assert_legible(picture)
    (plan,) = (picture for picture in pictures if picture.get("aria-label") == "Plan")
    assert {f"P{k}" for k in range(1, 71)} | {"<C1>"} <= {text.text for text in plan.iter("text")}


@pytest.mark.parametrize("seed", range(5))
def test_labels_that_crowd_each_other_move_or_are_left_out(seed):
    rng, picture = np.random.default_rng(seed), Picture("Crowd", ("x", "y"))
    points = rng.normal(size=(150, 2)) * [3, 1]
    picture.mark(points, Marker("circle", 3, "#000000"))
    for k, at in enumerate(points):
        picture.write(Label(at, f"Wm{k}" * int(rng.integers(1, 3)), angle=float(rng.choice([0, 30, 90]))))
    drawn = ElementTree.fromstring(svg.written(picture, "crowd", {}, 400))
    assert_legible(drawn)
    assert 30 < sum(text.text.startswith("Wm") for text in drawn.iter("text")) < 150


def test_a_member_shows_its_worst_check_and_links_to_its_row(raft, report):
    links = [link for picture in pictures_in(report) for link in picture.iter("a") if link.get("href")]
    rows = dict(re.findall(r'<tr id="([^"]+)">(.*?)</tr>', report))
    assert links and all(link.get("href")[1:] in rows for link in links)
    worst = max((check for check in raft.design().checks if check.member == "P32"), key=lambda c: c.utilisation.value)
    tips = {link.find("title").text: link.get("href")[1:] for link in links}
    (target,) = {row for tip, row in tips.items() if tip.startswith("P32,") and f"\n{worst.check}: " in tip}
    assert "P32" in rows[target] and f"{worst.utilisation.value:.2f}" in rows[target]


def test_a_rafts_report_opens_with_its_greatest_settlement(raft, report):
    stated = re.search(r"greatest settlement is ([\d.]+).* mm at .* under SLS", report.partition("chapter-1")[0])
    assert float(stated[1]) == pytest.approx(1000 * np.nanmax(raft["SLS"].nodes.w), rel=0.01)


def test_a_picture_is_to_scale_and_fills_the_width():
    picture = Picture()
    picture.add(Shape([np.array([[0, 0], [8, 0], [8, 2.0]])], Pen("#123456")))
    (path,) = ElementTree.fromstring(svg.written(picture, "one", {}, 400)).iter("path")
    _, _, right, _, _, up = map(int, re.findall(r"-?\d+", path.get("d")))
    assert right / -up == pytest.approx(4, rel=1e-3) and right / 10 > 0.9 * svg.WIDTH
