"""A picture as SVG, to stand within a page. Its units are points, and y runs down."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._pictures import lettering, scales
from fdplate._pictures.lettering import LINE, width_of
from fdplate._pictures.picture import INK, ColourScale, Picture, Shape
from fdplate._types import Floats

# About the width of the text on an A4 page.
WIDTH = 516.0
# The sizes of the letters in a title, and in all else around the picture.
_TITLE, _SMALL = 9.0, 7.0
_MARGIN, _BAR_HEIGHT, _BAR_WIDTH, _SAMPLE = 4.0, 7.0, 440.0, 16.0
# Paths are written in whole steps of so many to a point, and keep their course within one and a half.
_STEPS = 10
_GREY = "#999999"


class Tip(NamedTuple):
    """What a shape says when it is pointed at, and the id of the `target` that it leads to."""

    text: str
    target: str = ""


def written(picture: Picture, name: str, tips: Mapping[Hashable, Tip], tallest: float) -> str:
    """The element for a picture that fills the width, unless it would be over the `tallest`.

    Its `name` must be unique on the page. The `tips` are by the subjects of its shapes.
    """
    return _Writer(picture, name, tips, tallest).element()


class _Writer:
    """Writes the title, the drawing, its colour scale and its legend, from the top down to its `_bottom`."""

    def __init__(self, picture: Picture, name: str, tips: Mapping[Hashable, Tip], tallest: float) -> None:
        self._picture, self._name, self._tips, self._frame = picture, name, tips, picture.extent()
        self._titles, self._clips = picture.title.split("\n"), dict[bytes, str]()
        longest_tick = max(width_of(f"{at:.9g}", _SMALL) for at in self._ticks(1, 8))
        left = _MARGIN + (longest_tick + 2 * _SMALL + _MARGIN if picture.axes else 0.0)
        width, height = np.ptp(self._frame, axis=1)
        self._scale = float(min((WIDTH - left - _MARGIN) / width, tallest / height))
        self._left = max(left, (WIDTH - self._scale * width) / 2)
        self._axis_name_at = self._left - left + _MARGIN + _SMALL / 2
        self._top = LINE * _TITLE * len(self._titles) + _MARGIN
        self._bottom = self._top + self._scale * height

    def element(self) -> str:
        picture = self._picture
        parts = [_text(WIDTH / 2, LINE * _TITLE * (k + 0.5), line, _TITLE) for k, line in enumerate(self._titles)]
        parts += ['<g stroke-linejoin="round" fill-rule="evenodd">', *map(self._shape, picture.in_order()), "</g>"]
        parts += ['<g class="labels">', *self._labels(), "</g>"]
        if picture.axes:
            parts += self._axes(*picture.axes)
        if picture.scale:
            parts += self._colour_bar(picture.scale)
        parts += self._legend()
        return (
            f'<svg viewBox="0 0 {WIDTH:g} {self._bottom + _MARGIN:.0f}" text-anchor="middle" fill="{INK}" '
            f'aria-label="{escape(" ".join(self._titles))}">{"".join(parts)}</svg>'
        )

    def _on_page(self, points: Floats) -> Floats:
        corner = [self._frame[0, 0], self._frame[1, 1]]
        return np.asarray((points - corner) * [self._scale, -self._scale] + [self._left, self._top])

    def _shape(self, shape: Shape) -> str:
        element = _drawn(shape, [self._on_page(path) for path in shape.paths])
        if shape.clip:
            key, definition = b"".join(ring.tobytes() for ring in shape.clip), ""
            if key not in self._clips:
                self._clips[key] = f"{self._name}-clip-{len(self._clips)}"
                outline = _path([self._on_page(ring) for ring in shape.clip], 'clip-rule="evenodd"')
                definition = f'<clipPath id="{self._clips[key]}">{outline}</clipPath>'
            element = f'{definition}<g clip-path="url(#{self._clips[key]})">{element}</g>'
        if tip := self._tips.get(shape.subject):
            link = f' href="#{tip.target}"' if tip.target else ""
            element = f"<a{link}><title>{escape(tip.text)}</title>{element}</a>"
        return element

    def _labels(self) -> Iterator[str]:
        for label, (right, up) in lettering.placed(self._picture, self._scale):
            x, y = np.add(self._on_page(np.array(label.at)), (right, -up))
            lines, turn = label.text.split("\n"), f"rotate({-label.angle:.0f} {x:.1f} {y:.1f})"
            style = f' fill="{label.colour}" transform="{turn}"' if label.angle else f' fill="{label.colour}"'
            for k, line in enumerate(lines):
                yield _text(x, y + LINE * label.size * (k - (len(lines) - 1) / 2), line, label.size, style)

    def _ticks(self, axis: int, count: int) -> Floats:
        low, high = self._frame[axis]
        ticks = scales.round_levels(low, high, count) + 0.0
        return np.asarray(ticks[(low <= ticks) & (ticks <= high)])

    def _axes(self, x_name: str, y_name: str) -> list[str]:
        width, height = self._scale * np.ptp(self._frame, axis=1)
        parts, strokes, bottom = [], [], self._bottom
        for at in self._ticks(0, int(np.clip(width / 55, 2, 8))):
            x = self._left + self._scale * (at - self._frame[0, 0])
            strokes.append(np.array([[x, bottom], [x, bottom + 2.5]]))
            parts.append(_text(x, bottom + _SMALL + 1, f"{at:.9g}", _SMALL))
        for at in self._ticks(1, int(np.clip(height / 25, 2, 8))):
            y = bottom - self._scale * (at - self._frame[1, 0])
            strokes.append(np.array([[self._left, y], [self._left - 2.5, y]]))
            parts.append(_text(self._left - _MARGIN, y, f"{at:.9g}", _SMALL, ' text-anchor="end"'))
        x, y = self._axis_name_at, bottom - height / 2
        parts.append(_text(x, y, y_name, _SMALL, f' transform="rotate(-90 {x:.1f} {y:.1f})"'))
        parts.append(_text(self._left + width / 2, bottom + 2.4 * _SMALL, x_name, _SMALL))
        self._bottom += 3.2 * _SMALL
        return [*parts, _path(strokes, f'stroke="{_GREY}" stroke-width="{0.6 * _STEPS:g}"')]

    def _colour_bar(self, scale: ColourScale) -> list[str]:
        """The colour bar, below the drawing so that this keeps the whole width. An end is pointed if values go beyond
        it.
        """
        edges, top = WIDTH / 2 + _BAR_WIDTH * np.linspace(-0.5, 0.5, len(scale.levels)), self._bottom + 2
        parts, bottom, step = [], top + _BAR_HEIGHT, edges[1] - edges[0]
        for k, (left, colour) in enumerate(zip(edges, scale.colours, strict=False)):
            before = _BAR_HEIGHT if k == 0 and scale.beyond[0] else 0.0
            after = _BAR_HEIGHT if k == len(scale.colours) - 1 and scale.beyond[1] else 0.0
            x = left + np.array([0, step, step + after, step, 0, -before, 0])
            y = top + _BAR_HEIGHT * np.array([0, 0, 0.5, 1, 1, 0.5, 0])
            parts.append(_path([np.column_stack([x, y])], f'fill="{colour}" stroke="{_GREY}" stroke-width="3"'))
        free_from = -np.inf
        for x, level in zip(edges, scale.levels, strict=True):
            if level and x - width_of(level, _SMALL) / 2 > free_from:
                parts.append(_text(x, bottom + _SMALL, level, _SMALL))
                free_from = x + width_of(level, _SMALL) / 2 + 2
        self._bottom = bottom + 2 * _SMALL
        return parts

    def _legend(self) -> list[str]:
        rows: list[list[tuple[str, Shape, float]]] = []
        for name, sample in self._picture.legend.items():
            width = _SAMPLE + 3 * _MARGIN + width_of(name, _SMALL)
            if not rows or sum(taken for *_, taken in rows[-1]) + width > WIDTH:
                rows.append([])
            rows[-1].append((name, sample, width))
        parts = []
        for row in rows:
            x, y = (WIDTH - sum(width for *_, width in row)) / 2, self._bottom + _SMALL
            for name, sample, width in row:
                parts.append(_drawn(sample, [np.add(_sample_path(sample), (x, y))]))
                parts.append(_text(x + _SAMPLE + _MARGIN, y, name, _SMALL, ' text-anchor="start"'))
                x += width
            self._bottom += 1.6 * _SMALL
        return parts


def _sample_path(sample: Shape) -> Floats:
    """What shows a kind of shape in a legend."""
    if sample.marker:
        return np.array([[_SAMPLE / 2, 0.0]])
    if sample.fill:
        return np.array([[3.0, -3], [_SAMPLE - 3, -3], [_SAMPLE - 3, 3], [3, 3], [3, -3]])
    return np.array([[0.0, 0], [_SAMPLE, 0]])


def _text(x: float, y: float, text: str, size: float, style: str = "") -> str:
    """A line of text whose middle is at the height `y`."""
    return f'<text x="{x:.1f}" y="{y + 0.35 * size:.1f}" font-size="{size:g}"{style}>{escape(text)}</text>'


def _drawn(shape: Shape, paths: list[Floats]) -> str:
    """A shape with its paths on the page."""
    if marker := shape.marker:
        outlines = [point + marker.corners * [1, -1] for path in paths for point in path]
        edge = f' stroke="{marker.edge}" stroke-width="{0.8 * _STEPS:g}"' if marker.edge else ""
        return _path(outlines, f'fill="{marker.fill or "none"}"{edge}')
    style = f'fill="{shape.fill or "none"}"'
    if pen := shape.pen:
        style += f' stroke="{pen.colour}" stroke-width="{_STEPS * pen.width:g}"'
        if pen.dashes:
            dashes = " ".join(f"{_STEPS * pen.width * dash:.0f}" for dash in pen.dashes)
            style += f' stroke-dasharray="{dashes}"'
    return _path(paths, style)


def _path(paths: Sequence[Floats], style: str) -> str:
    """One SVG path element for some lines. Widths in its `style` are in `_STEPS` too."""
    parts = []
    for path in paths:
        if len(path) > 20:
            line = shapely.simplify(shapely.linestrings(path), 1.5 / _STEPS, preserve_topology=False)
            path = shapely.get_coordinates(line)
        if len(path) > 1:
            steps = np.rint(_STEPS * path).astype(int)
            moves = " ".join(map(str, (steps[1:] - steps[:-1]).ravel().tolist()))
            is_closed = len(steps) > 2 and (steps[0] == steps[-1]).all()
            parts.append(f"M{steps[0, 0]} {steps[0, 1]}l{moves}{'z' if is_closed else ''}")
    course = "".join(parts).replace(" -", "-")
    return f'<path transform="scale({1 / _STEPS:g})" {style} d="{course}"/>'
