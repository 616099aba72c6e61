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
# Letters of everyday words and of building. Of the Chinese ones, only those that could be read as Korean.
_KOREAN = (
    "가각간강개거건검게격결경계고곡골공과관교구국굴권규그극근글금기길나난남내널노높는능니다단닥당대더데도동두둥드등디라란래량"
    "력로록료류르른를름리림립마막만말매면명모목무문물미및바반받발방배번벽변별보복본부북분붕브비빔사산상서석선설성세소속수스슬"
    "시식신실심아안압앙양어업없에여역연열영예오옥옹와외요용우운원위유은을음응의이인일입있자작장재저적전절점정제조종좌주중지진"
    "집짝차창처천철체초최축출측층치침콘크탱터토통트틀파판패평폭표풍프플피하한할합항해행험현형호화확활회후휨"
)
_CHINESE = (
    "安按岸坝板办半包保北备本比壁边编变标表并泊不布部材采参仓侧测层厂长场超车称成程承池尺初础处川传窗次从大带单弹挡到道的等堤"
    "底地第点电垫顶定东动洞度端段短对墩多二发筏阀法反范方房防放分风缝浮幅符附复负盖干刚钢高格隔个各工公共构估固管罐广轨柜国涵"
    "含号荷和合河横恒后厚户滑化环换回混活基机积极集级挤计加夹间简剪件建降交角脚校较接截节结静井径局矩距均开抗靠坑空孔口库跨块"
    "宽矿框廊类力立例连联梁量料临零流楼路率轮螺码埋梅门面密模某木内南挠能泥凝排盘配平坪坡铺其启砌器前墙强桥区曲全群"
)


class Reading(NamedTuple):
    """A `text`, and the code page that was `guessed` for it unless that is beyond doubt."""

    text: str
    guessed: str | None = None

    @property
    def warning(self) -> str:
        return (
            f"It is not UTF-8, so it was read in the encoding {self.guessed}. Numbers are not affected, but check its "
            "names, and save it as UTF-8."
        )


def readings(raw: bytes) -> list[Reading]:
    """The texts that some bytes may stand for, the likeliest first."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > 2:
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


def _in_rows(page: str, rows: bytes, least_cell: int, frequent: str = "") -> Callable[[str], float]:
    """The share of a word's letters that lie in the rows of a code page which hold its common ones.

    The rows of Korean lie within those of Chinese, so there the most `frequent` letters count a little more.
    """

    def share(word: str) -> float:
        codes = {letter: letter.encode(page, "replace") for letter in word if not letter.isascii()}
        usual = [key for key, code in codes.items() if len(code) == 2 and code[0] in rows and code[1] >= least_cell]
        return sum(1 + 0.04 * (letter in frequent) for letter in usual) / len(codes)

    return share


def _cyrillic(word: str) -> float:
    return 0.95 * bool(re.fullmatch(r"\W*(?:[Ѐ-Я]+|[Ѐ-Я]?[а-џ]*)[\W²³]*", word))


# Of two that fit equally well, the earlier is the narrower and so the likelier.
_PAGES: dict[str, Callable[[str], float]] = {
    "cp949": _in_rows("cp949", bytes([0xA1, *range(0xB0, 0xC9)]), 0xA1, _KOREAN),
    "gbk": _in_rows("gbk", bytes([0xA1, 0xA3, *range(0xB0, 0xD8)]), 0xA1, _CHINESE),
    "cp932": _in_rows("cp932", bytes([0x81, 0x82, 0x83, *range(0x88, 0x99)]), 0x40),
    "cp1251": _cyrillic,
    "cp950": _in_rows("cp950", bytes([0xA1, *range(0xA4, 0xC7)]), 0x40),
}
