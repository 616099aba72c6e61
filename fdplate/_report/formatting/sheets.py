"""Titled tables that read the same in a terminal and in HTML. Every string in them is plain text."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from html import escape

import numpy as np

NEGLIGIBLE = 0.01
# A cell of a report with more characters may run over several lines.
_LONGEST_UNBROKEN = 40
# A table with fewer rows is kept on one page. A longer one prints in two halves if it has so few characters.
_MANY_ROWS, _HALF_A_PAGE = 16, 64


def converged_digits(value: float, error: float, most: int = 6) -> str:
    """`value` rounded so that its error and the rounding together stay within one unit of the last digit."""
    if not math.isfinite(error) or not math.isfinite(value):
        return "singular"
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(value)))
    last = max(math.ceil(math.log10(2 * error)) if error else -400, size - most + 1)
    rounded = round(value, -last) + 0.0
    if rounded == 0:
        return f"{0:.{-last}f}" if -6 <= last < 0 else "0"
    if last <= 0 and size >= -5:
        return f"{rounded:.{-last}f}"
    return f"{rounded:.{max(math.floor(math.log10(abs(rounded))) - last, 0)}e}"


def with_error(value: float, error: float, scale: float = 0.0, digits: int = 5) -> str:
    """A value to so many `digits` at most, and to no more than the first digit of its error.

    One that its error swamps is "0" if both are negligible beside the `scale` of its kind.
    """
    if not math.isfinite(error):
        return "singular"
    if abs(value) <= 2 * error or abs(value) < 1e-290:
        return "0" if abs(value) + error <= max(NEGLIGIBLE * scale, 1e-290) else "unresolved"
    size = math.floor(math.log10(abs(value)))
    last = max(math.floor(math.log10(error)) if error else -400, size + 1 - digits)
    text = f"{value:.{max(-last, 0)}f}" if -5 <= size < 7 else f"{value:.{size - last}e}"
    return f"{text} ± {rounded_up(error)}" if error >= 10.0**last else text


def rounded_up(error: float) -> str:
    """An error to one digit, rounded up."""
    unit = 10.0 ** math.floor(math.log10(error))
    rounded = math.ceil(error / unit - 1e-9) * unit
    return written_out(rounded, 1) if 1e-9 < rounded < 1e7 else f"{rounded:g}"


def as_percentage(error: float) -> str:
    """A relative error, rounded up."""
    return f"{rounded_up(max(100 * error, 1e-4))}%" if math.isfinite(error) else "unknown"


def written_out(value: float, digits: int) -> str:
    """An exact value to so many digits, and without an exponent."""
    return np.format_float_positional(value + 0.0, digits, unique=False, fractional=False, trim="-")


@dataclass
class Block:
    """A titled table with notes below it."""

    title: str
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # So many columns hold words, and are set flush left.
    text_columns: int = 1
    # The ids of the rows, if a page links to them.
    anchors: list[str] = field(default_factory=list)

    def reworded(self, change: Callable[[str], str]) -> "Block":
        """The block with a change to each cell and each note."""
        return replace(self, rows=[list(map(change, row)) for row in self.rows], notes=list(map(change, self.notes)))

    def on_face(self, face: str) -> "Block":
        """The block under a title that names a face, if that has a name."""
        return replace(self, title=f"{face.capitalize()}: {self.title.lower()}") if face else self

    def text(self) -> str:
        rows = ([self.header] if self.header and self.rows else []) + self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(
                cell.rjust(width) if k >= self.text_columns else cell.ljust(width)
                for k, (cell, width) in enumerate(zip(row, widths, strict=True))
            )
            for row in rows
        ]
        indent = "  " if self.title else ""
        body = [(indent + line).rstrip() for line in lines + self.notes]
        return "\n".join([self.title, *body] if self.title else body)

    def _prints_in_halves(self) -> bool:
        longest_words = [max(heading.split(), key=len, default="") for heading in self.header]
        columns = zip(*filter(None, [longest_words, *self.rows]), strict=True)
        width = sum(max(map(len, column)) + 1 for column in columns)
        return len(self.rows) >= _MANY_ROWS and width <= _HALF_A_PAGE

    def html(self) -> str:
        def row(cells: list[str], tag: str, anchor: str = "") -> str:
            # A narrow column may break a line before an error, but never within a number.
            marked = (
                re.sub(r"(?:± )?-?\d[\d.]*e[-+]\d+|± [\d.]+", r"<span>\g<0></span>", escape(cell)) for cell in cells
            )
            opening = [f'<{tag} class="words">'] * self.text_columns + [f"<{tag}>"] * len(cells)
            for k, cell in enumerate(cells):
                if self.header[k : k + 1] == ["note"] or len(cell) > _LONGEST_UNBROKEN:
                    opening[k] = f'<{tag} class="words note">'
            return (
                (f'<tr id="{anchor}">' if anchor else "<tr>")
                + "".join(f"{start}{cell}</{tag}>" for start, cell in zip(opening, marked, strict=False))
                + "</tr>"
            )

        parts = [f"<h4>{escape(self.title)}</h4>"] if self.title else []
        if self.rows:
            head = f"<thead>{row(self.header, 'th')}</thead>" if self.header else ""
            body = (row(cells, "td", self.anchors[k] if self.anchors else "") for k, cells in enumerate(self.rows))
            table = f"<table>{head}<tbody>{''.join(body)}</tbody></table>"
            parts.append(f'<div class="halves">{table}</div>' if self._prints_in_halves() else table)
        start = '<section class="short">' if len(self.rows) < _MANY_ROWS else "<section>"
        return start + "".join(parts + [f"<p>{escape(note)}</p>" for note in self.notes]) + "</section>"


@dataclass
class Sheet:
    """Some blocks under one title."""

    title: str
    blocks: list[Block]

    def text(self) -> str:
        return "\n\n".join([self.title, *(block.text() for block in self.blocks)])

    def html(self) -> str:
        # The class stops a notebook from typesetting a user's dollar signs.
        body = "".join(block.html() for block in self.blocks)
        return f'<div class="tex2jax_ignore mathjax_ignore"><h3>{escape(self.title)}</h3>{body}</div>'
