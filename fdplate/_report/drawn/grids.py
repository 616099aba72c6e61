"""Pictures of the grid itself, and of its error."""

import numpy as np

from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.bundles import ragged
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points, between
from fdplate._pictures import contours, scales
from fdplate._pictures.picture import TINTS, ColourScale, Marker, Pen, Picture, Shape
from fdplate._readings.answer import Answer
from fdplate._readings.quantities import canonical
from fdplate._report.drawn import sampling, sketch
from fdplate._report.formatting import labels
from fdplate._types import Floats, Ints

# The colours of an error map span at most this many powers of ten, each in so many bands.
_DECADES, _BANDS = 4, 4


def of_grid(answer: Answer) -> Picture:
    """The picture of the leaves and their cells, or of the nodes of a grillage."""
    grid, plan = answer.grid, answer.plan
    picture = sketch.on_plan(plan, "", "")
    picture.title = f"Grid of {len(grid.leaves.tree_nodes)} leaves and {answer.analysis.cases.unknowns} unknowns"
    sketch.members(picture, plan)
    if answer.model.plate:
        solid, clip = grid.solid[:-1, None], shapes.signed_rings(plan.slab)
        picture.add(Shape(_lines(grid, grid.leaves.cells * solid), Pen("#b9cde3", 0.25), level=TINTS, clip=clip))
        picture.add(Shape(_lines(grid, np.tile(solid, 2) * 1), Pen("#1f5fa8", 0.45), level=TINTS, clip=clip))
    else:
        for index, path in enumerate(plan.beam_paths):
            picture.mark(np.column_stack(path.place(answer.stations(index))), Marker("circle", 3, "#1f5fa8"), "node")
    return picture


def _lines(grid: Grid, parts: Ints) -> list[Floats]:
    """The paths that cut each leaf into ``parts[leaf, axis]``, with its sides. A leaf with none is left out."""
    paths: list[Floats] = []
    for axis in (0, 1):
        leaf, k = ragged((parts[:, axis] + 1) * (parts[:, axis] > 0))
        ends = grid.leaves.boxes[leaf].transpose(0, 2, 1).copy()
        ends[:, :, axis] = between(grid.leaves.boxes[leaf, axis], k / parts[leaf, axis])[:, None]
        paths += list(ends)
    return paths


def of_error(answer: Answer, quantity: str) -> Picture:
    """The map of a quantity's estimated error, on a logarithmic scale."""
    answer.need_plate()
    key, grid = canonical(quantity, answer.plan.axes.turning), answer.grid
    subject = f"Estimated error of {labels.heading(answer.model, key)}, absolute"
    picture = sketch.on_plan(answer.plan, answer.label, subject)
    sketch.members(picture, answer.plan)

    def errors(points: Points) -> Floats:
        # From just inside each leaf, so that a true jump at a line does not count as an error.
        return np.clip(getattr(answer.at(*grid.just_inside(points)).error, key), 1e-200, 1e200)

    sampled = sampling.sample(grid, errors, picture.place)
    powers = np.log10(sampled.values.compressed())
    top = np.ceil(np.quantile(powers[powers < 200], 0.995))
    decades = int(np.clip(top - np.floor(powers.min()), 1, _DECADES))
    levels = 10 ** np.linspace(top - decades, top, _BANDS * decades + 1)
    colours = scales.shades(scales.YELLOW_TO_RED, np.linspace(0, 1, len(levels) - 1))
    contours.paint(picture, sampled, levels, colours)
    texts = ["" if k % _BANDS else f"{level:.0e}" for k, level in enumerate(levels)]
    picture.scale = ColourScale(texts, colours, (True, True))
    return picture
