"""The diagrams of beams, drawn beside them on the plan."""

from collections.abc import Callable, Iterable

import numpy as np

from fdplate._analysis import beams
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_point
from fdplate._pictures.picture import TINTS, Label, Marker, Picture, Shape, framed
from fdplate._report.drawn import sketch
from fdplate._report.formatting import labels
from fdplate._types import Floats

POSITIVE, NEGATIVE = "#c0392b", "#2166ac"
# With more beams than this, their peaks get no values.
_MOST_LABELLED = 40


def steps_around(breaks: Iterable[float], count: int = 300) -> Floats:
    """Shares of a length from 0 to 1, with one just before and one just after each break, so that jumps show."""
    inner = np.array([share for share in breaks if 1e-5 < share < 1 - 1e-5])
    even = np.linspace(0, 1, count)
    return np.union1d(
        even[(np.abs(even[:, None] - inner) > 1e-5).all(axis=1)], np.concatenate([inner - 1e-5, inner + 1e-5])
    )


def stations_of(plan: Plan, index: int) -> Floats:
    """The stations at which a beam's diagram is read."""
    path = plan.beam_paths[index]
    return np.asarray(path.station_at(steps_around(path.share_at(plan.stops(path)), 150)))


def beams_in_plan(loadings: Loadings, quantity: str) -> Picture:
    """The plan with the diagram of one quantity beside each beam."""
    answer, word = loadings.first, beams.quantity_name(quantity)
    beams.index_of(answer.model, 0)

    def read(index: int, stations: Floats) -> Floats:
        bounds = loadings.beam(index, word, stations)
        return np.array([bounds.max, bounds.min])

    title, sign, dimension = labels.BEAM[word]
    name = answer.label if len(loadings.names) == 1 and not loadings.patterned else f"envelope of {loadings.group}"
    of_webs = any(beams.is_of_web(answer.model, index, word) for index in range(len(answer.model.beams)))
    whose = "webs alone" if of_webs else "beams"
    subject = labels.with_unit(f"{title} of the {whose}", answer.model, dimension)
    picture = sketch.on_plan(answer.plan, name, f"{subject}, {sign}")
    sketch.members(picture, answer.plan)
    along_beams(picture, answer.plan, read)
    return picture


def along_beams(picture: Picture, plan: Plan, read: Callable[[int, Floats], Floats]) -> None:
    """Each beam's diagram beside it on the plan: positive below a beam along x, and right of one along y.

    `read` may give two rows, for the largest and the smallest values.
    """
    stations = [stations_of(plan, index) for index in range(len(plan.beam_paths))]
    by_beam = [np.atleast_2d(read(index, s))[[0, -1]] for index, s in enumerate(stations)]
    largest = max(float(np.abs(values).max()) for values in by_beam) or 1.0
    reach = min(
        0.1 * max(high - low for low, high in plan.extent),
        0.45 * min(np.diff(plan.coordinates(axis)).max() for axis in (0, 1)),
    )
    picture.frame = framed(picture.place(sketch.box_path(plan.extent)), 0.03) + reach * np.array([-1, 1])
    for path, s, values in zip(plan.beam_paths, stations, by_beam, strict=True):
        places = path.point(path.share_at(s))
        outwards = -1j * path.tangent(path.share_at(s)) * reach / largest
        for part, colour in ((np.maximum(values[0], 0), POSITIVE), (np.minimum(values[1], 0), NEGATIVE)):
            outline = np.concatenate([places[:1], places + outwards * part, places[::-1]])
            picture.add(Shape([sketch.as_path(outline)], fill=colour + "59", level=TINTS))
        if len(by_beam) > _MOST_LABELLED:
            continue
        for row, side in ((values[0], 1), (values[1], -1)):
            if (side * row).max() > 0.15 * largest:
                k = int((side * row).argmax())
                at = as_point(places[k] + outwards[k] * row[k])
                picture.write(Label(at, f"{row[k]:.4g}", offset=(0, 0)))
    for name, sign, colour in (("max", 1, POSITIVE), ("min", -1, NEGATIVE)):
        of_bound = [values[int(sign < 0)] for values in by_beam]
        index = int(np.argmax([(sign * values).max() for values in of_bound]))
        k = int((sign * of_bound[index]).argmax())
        at = plan.beam_paths[index].place(stations[index][k])
        value = of_bound[index][k] if abs(of_bound[index][k]) > 1e-4 * largest else 0.0
        marker = Marker("up" if sign > 0 else "down", 8, colour, "#000000")
        picture.mark(at, marker, f"{name} {value:.4g} at {labels.place(plan.axes.to_user(*at))}")
