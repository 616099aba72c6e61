"""The text of a file, in whatever encoding an editor or a spreadsheet saved it."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from fdplate._errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western text has beyond ASCII: a sign, or one or two accented letters within a word.
_WESTERN = re.compile(
    r"(?<![^\0-\x7f])(?:[°²³µ×·§±½¼¾€Øø\xa0]|(?<= )[–—à](?= )|(?<=[a-z])’"
    r"|(?<=[A-Za-z])(?:[ß-ÿ]{1,2}|[À-Ý])|[À-ÿ][ß-ÿ]?(?=[A-Za-z]))(?![^\0-\x7f])"
)


class Reading(NamedTuple):
    """A `text`, and the code page that was `guessed` for it unless that is beyond doubt."""

    text: str
    guessed: str | None = None

    def warning(self, name: object) -> str:
        return (
            f"{name}: is not UTF-8, so it was read in the encoding {self.guessed}. Numbers are not affected, but "
            "check its names, and save it as UTF-8."
        )


def readings(raw: bytes) -> list[Reading]:
    """The texts that some bytes may stand for, the likeliest first."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:200]:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    try:
        return [Reading(raw.decode(encoding or "utf-8"))]
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise ModelError(f"is not valid {encoding} text. Save it as UTF-8.") from None
    # A file that two editors have saved may mix UTF-8 with single Western bytes.
    escaped = raw.decode("utf-8-sig", "surrogateescape")
    western = re.sub("[\udc80-\udcff]", lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
    plausible = _WESTERN.sub("", western).isascii()
    rated = [(2.0 if plausible else 0.5, Reading(western, None if plausible else "cp1252"))]
    for page, usual in _PAGES.items():
        try:
            text = raw.decode(page)
        except UnicodeDecodeError:
            continue
        words = re.findall(r"[A-Za-z]?[^\0-\x7f]+[A-Za-z]?", text)
        rated.append((sum(map(usual, words)) / len(words), Reading(text, page)))
    return [reading for _, reading in sorted(rated, key=lambda pair: -pair[0])]


def _in_rows(page: str, rows: bytes, least_cell: int) -> Callable[[str], float]:
    """The share of a word's letters that lie in the rows of a code page which hold its common ones."""

    def share(word: str) -> float:
        codes = [letter.encode(page, "replace") for letter in word if not letter.isascii()]
        return sum(len(code) == 2 and code[0] in rows and code[1] >= least_cell for code in codes) / len(codes)

    return share


def _cyrillic(word: str) -> float:
    return 0.95 * bool(re.fullmatch(r"\W*(?:[Ѐ-Я]+|[Ѐ-Я]?[а-џ]*)[\W²³]*", word))


# Of two that fit equally well, the earlier is the narrower and so the likelier.
_PAGES: dict[str, Callable[[str], float]] = {
    "cp949": _in_rows("cp949", bytes([0xA1, *range(0xB0, 0xC9)]), 0xA1),
    "gbk": _in_rows("gbk", bytes([0xA1, 0xA3, *range(0xB0, 0xD8)]), 0xA1),
    "cp932": _in_rows("cp932", bytes([0x81, 0x82, 0x83, *range(0x88, 0x99)]), 0x40),
    "cp1251": _cyrillic,
    "cp950": _in_rows("cp950", bytes([0xA1, *range(0xA4, 0xC7)]), 0x40),
}
