"""Figures as PNG images. The many pictures of a report repeat the same labels, so each is set only once."""

import io
import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave

_DPI = 125
# How many labels are remembered, and the pixels that are kept free around each.
_LABELS, _MARGIN = 2000, 3


def png_of(figure: Figure) -> bytes:
    figure.set_dpi(_DPI)
    renderer, buffer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), _DPI), io.BytesIO()
    figure.draw(renderer)
    # Stronger compression would take as long as the drawing.
    imsave(buffer, np.asarray(renderer.buffer_rgba()), format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


class _Renderer(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _extent(s, prop.copy(), ismath)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        """`x` and `y` are the start of the baseline, in pixels from the top left."""
        if ismath or angle:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        image, below = _stamp(s, prop.copy(), tuple(gc.get_rgb()))
        self.draw_image(gc, round(x) - _MARGIN, round(self.height - y) - below, image)


@lru_cache(_LABELS)
def _extent(text: str, font: FontProperties, is_math: Any) -> tuple[float, float, float]:
    return RendererAgg(1, 1, _DPI).get_text_width_height_descent(text, font, is_math)


@lru_cache(_LABELS)
def _stamp(text: str, font: FontProperties, colour: tuple[Any, ...]) -> tuple[Any, int]:
    """A line of text on a clear ground, bottom row first, and how many rows lie below its baseline."""
    width, height, descent = _extent(text, font, False)
    # The extent leaves out any blanks at the start, and the room before the first letter.
    em, below = math.ceil(font.get_size_in_points() * _DPI / 72), max(math.ceil(descent), 0) + _MARGIN
    blanks, above = len(text) - len(text.lstrip()), math.ceil(height - descent) + _MARGIN
    renderer = RendererAgg(math.ceil(width) + (1 + blanks) * em + 2 * _MARGIN, max(above, 1) + below, _DPI)
    pen = renderer.new_gc()
    pen.set_foreground(colour, isRGBA=True)
    renderer.draw_text(pen, _MARGIN, max(above, 1), text, font, 0)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), below
