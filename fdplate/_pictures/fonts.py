"""Fonts for the letters of a user's titles and names."""

import warnings
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from fdplate._errors import PlateWarning


@cache
def _letters(file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    # The last resort has a box for everything.
    fonts = (font for font in font_manager.fontManager.ttflist if "last resort" not in font.name.casefold())
    return next((font.name for font in fonts if ord(letter) in _letters(font.fname)), None)


def supply(figure: Figure) -> None:
    """Give each text the installed fonts that it needs, and warn of letters that none has."""
    lacking = ""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        known = _letters(font_manager.findfont(text.get_fontproperties()))
        others = {
            letter: _family_with(letter) for letter in text.get_text() if letter > "~" and ord(letter) not in known
        }
        text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(filter(None, others.values()))])
        lacking += "".join(letter for letter, family in others.items() if not family)
    if lacking:
        warnings.warn(
            f"No installed font has the letters {''.join(dict.fromkeys(lacking))[:20]}, so pictures show boxes for "
            "them. Install one such as Noto Sans CJK, and delete matplotlib's font list.",
            PlateWarning,
            stacklevel=2,
        )
