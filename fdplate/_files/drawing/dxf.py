"""A DXF file: its unit, its layers, and what is drawn on them, with every block put in its place."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import ezdxf
import shapely
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from fdplate._errors import ModelError
from fdplate._files.drawing import entities, strokes
from fdplate._files.drawing.strokes import Contents, Text
from fdplate._files.folder import File
from fdplate._model.fields import shown, suggest, text

MAX_RECORDS, MAX_ENTITIES, MAX_DEPTH = 500_000, 1_000_000, 20
# On the layers of one entry.
MAX_CHOSEN = 30_000
# By the code in $INSUNITS.
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 14: "dm"}
_TEXTS = ("TEXT", "MTEXT", "ATTRIB")
_ANNOTATIONS = {*_TEXTS, "ATTDEF", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"}
_ANNOTATIONS |= {"VIEWPORT", "WIPEOUT", "IMAGE", "XLINE", "RAY", "ACAD_TABLE"}
_EVERYWHERE = shapely.box(-1e13, -1e13, 1e13, 1e13)
# Inside a block, this layer stands for that of the block's reference.
_INHERITED = "0"
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class _Placed(NamedTuple):
    """An entity on its layer, with the `matrix` that takes it out of its blocks. Those show what is in the `window`.

    Any of the layers that it is `hidden_by` keeps it from view. A block may be inserted on a layer on which it draws
    nothing itself, as the symbol of a column often is. Its entities have that layer in `symbol_on`, so that asking for
    the layer takes them.
    """

    entity: Any
    layer: str
    matrix: Matrix44
    window: shapely.Geometry = _EVERYWHERE
    hidden_by: frozenset[str] = frozenset()
    symbol_on: tuple[str, ...] = ()


class Drawing:
    """A DXF file with every entity in its place.

    `unit` is the one in its header, if any. The `hidden` layers are frozen, off, or Defpoints. `layers` says how
    many entities other than annotations lie on each.
    """

    def __init__(self, file: File) -> None:
        self._document = _document(file)
        # The format had no unit before release 2000, and ezdxf would supply one.
        self.unit = _UNITS.get(self._document.header.get("$INSUNITS", 0)) if b"$INSUNITS" in file.content else None
        table = {_name(layer.dxf.name).casefold(): layer for layer in self._document.layers}
        self._frozen = {name for name, layer in table.items() if layer.is_frozen()}
        self.hidden = self._frozen | {name for name, layer in table.items() if layer.is_off()} | {"defpoints"}
        self._count(self._document.modelspace(), 0, {})
        placed = list(self._walk(self._document.modelspace(), _Placed(None, _INHERITED, Matrix44())))
        self._texts = [item for item in placed if item.entity.dxftype() in _TEXTS and not item.hidden_by]
        self._shapes = [item for item in placed if item.entity.dxftype() not in _ANNOTATIONS]
        spelt = {name.casefold(): name for item in placed for name in (*item.symbol_on, item.layer)}
        counts = Counter(shape.layer.casefold() for shape in self._shapes)
        self.layers = {spelt[key]: counts[key] for key in sorted(spelt)}

    def _block(self, entity: Any) -> Any:
        """The block that an entity refers to. None if it is no reference, or the block lies in another file."""
        block = self._document.blocks.get(entity.dxf.get("name", "")) if entity.dxftype() == "INSERT" else None
        return None if block is None or (block.block_record.is_xref and not len(block)) else block

    def _count(self, layout: Any, depth: int, known: dict[str, int]) -> int:
        """The entities of a layout with those of its blocks. Too many are refused before any is placed."""
        if depth > MAX_DEPTH:
            raise ModelError(f"has blocks nested over {MAX_DEPTH} deep, or one that holds itself. Explode them.")
        total = len(layout)
        for entity in layout:
            if (block := self._block(entity)) is not None:
                known[block.name] = known.get(block.name) or self._count(block, depth + 1, known) + 1
                total += max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1) * known[block.name]
        if total > MAX_ENTITIES:
            raise ModelError(f"has over {MAX_ENTITIES} entities with those of its blocks. Save just the structure.")
        return int(total)

    def _walk(self, layout: Any, outer: _Placed) -> Iterator[_Placed]:
        """The entities of a layout in their places, with those of its blocks."""
        # A dynamic block keeps its other shapes as invisible entities.
        for entity in layout:
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                continue
            layer, block = _layer_of(entity, outer.layer), self._block(entity)
            # A block on a layer that is merely off still shows what it has on other layers.
            hidden_by = outer.hidden_by | ({layer.casefold()} & (self.hidden if block is None else self._frozen))
            placed = outer._replace(entity=entity, layer=layer, hidden_by=hidden_by)
            if block is None:
                yield placed
                continue
            yield from self._walk([item for item in entity.attribs if not item.is_invisible], placed)
            inner = [item for copy in _copies_of(placed) for item in self._walk(block, copy)]
            used = {item.layer.casefold() for item in inner if item.entity.dxftype() not in _ANNOTATIONS}
            symbol_on = () if layer.casefold() in used else (layer,)
            yield from (item._replace(symbol_on=item.symbol_on + symbol_on) for item in inner)

    def matching(self, typed: str) -> list[str]:
        """The layers that a name means, or a list of names. A name may hold * for any letters."""
        used = [name for name, count in self.layers.items() if count]
        if typed is None and len(used) == 1:
            return used
        names = [str(typed)] if type(typed) in (str, int) else typed
        if not names or not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise ModelError(f"needs a layer, as a name in quotes or a list of them. {suggest('', used[:60])}")
        layers = []
        for name in names:
            pattern = re.sub(r"[\[?]", r"[\g<0>]", text(name[:300]).casefold())
            if not (matches := [layer for layer in self.layers if fnmatchcase(layer.casefold(), pattern)]):
                raise ModelError(f"has no layer {shown(name)}. {suggest(name, used[:60])}")
            layers += matches
        return list(dict.fromkeys(layers))

    def contents(self, typed: Any, metres: float) -> Contents:
        """What is on the layers that were `typed`. A hidden one counts only if it is named in full."""
        wanted, contents, pieces = {layer.casefold() for layer in self.matching(typed)}, Contents(), 0
        named = {text(str(name)[:300]).casefold() for name in (typed if isinstance(typed, list) else [typed])}
        for placed in self._shapes:
            if any(layer.casefold() in wanted for layer in (placed.layer, *placed.symbol_on)):
                pieces += _add(_in_metres(placed._replace(hidden_by=placed.hidden_by - named), metres), contents)
            if pieces > MAX_CHOSEN:
                raise ModelError(f"has over {MAX_CHOSEN} pieces on these layers. Keep just the structure on them.")
        return contents

    def texts(self, metres: float) -> list[Text]:
        """The texts that show, on all layers."""
        placed = (_in_metres(text, metres) for text in self._texts)
        pairs = ((entities.text_of(*item[:3]), item.window) for item in placed)
        return [label for label, window in pairs if label and label.words and window.covers(strokes.point(label.start))]


def _in_metres(placed: _Placed, metres: float) -> _Placed:
    window = placed.window if placed.window is _EVERYWHERE else shapely.transform(placed.window, lambda xy: xy * metres)
    return placed._replace(matrix=placed.matrix @ Matrix44.scale(metres), window=window)


def _add(placed: _Placed, contents: Contents) -> int:
    """Add an entity to some contents, and give the number of its pieces."""
    entity, _, matrix, window, hidden_by, _ = placed
    if (drawn := entities.strokes_of(entity, matrix)) is None:
        at = entities.place_of(entity, matrix)
        place = shapely.Point() if at is None else strokes.point(at)
        if not hidden_by and (at is None or window.covers(place)):
            contents.marks.append((entity.dxftype(), place))
        return 1
    for stroke in drawn:
        if hidden_by:
            contents.hidden.append(stroke.line)
        elif window.covers(stroke.line):
            contents.strokes.append(stroke)
        else:
            contents.hidden.append(stroke.line.difference(window))
            parts = (part for path in stroke.paths for part in strokes.within(path, window))
            contents.strokes += [replace(stroke, paths=[part], closed=False) for part in parts]
    return max(sum(len(stroke.paths) for stroke in drawn), 1)


def _layer_of(entity: Any, outer: str) -> str:
    """The layer of an entity. Within a block, layer 0 stands for the `outer` layer of the block's reference."""
    if entity.dxf.is_supported("layer"):
        name = entity.dxf.get("layer", _INHERITED)
    else:  # one that ezdxf does not know
        name = entity.graphic_properties().get("layer", _INHERITED) if hasattr(entity, "graphic_properties") else "0"
    return outer if name == _INHERITED else _name(name)


def _name(stored: str) -> str:
    return text(entities.unescaped(stored[:300]))


def _copies_of(placed: _Placed) -> Iterator[_Placed]:
    """The places of a block's contents: one for each copy in an array, and each with its clipping."""
    reference, clip = placed.entity, XClip(placed.entity)
    for copy in reference.multi_insert() if reference.mcount > 1 else [reference]:
        matrix, window = copy.matrix44() @ placed.matrix, placed.window
        if clip.is_clipping_enabled:
            corners = [(x, y) for x, y, _ in matrix.transform_vertices(clip.get_block_clipping_path().inner_polygon())]
            inside = shapely.Polygon(corners if len(corners) > 2 else None).buffer(0)
            window = window.difference(inside) if clip.is_inverted_clip else window.intersection(inside)
        yield placed._replace(matrix=matrix, window=window)


def _document(file: File) -> Any:
    """The parsed file. A DWG file, a huge one and a damaged one are refused."""
    if re.match(rb"AC1\d{3}", file.content):
        raise ModelError("is a DWG file. Save the drawing as DXF.")
    # A value of 0 is followed by a group code, and the code 0 by the name of a record.
    if len(re.findall(rb"\0\0[A-Z]{3}|0\r?\n[A-Z]", file.content)) > MAX_RECORDS:
        raise ModelError(f"has over {MAX_RECORDS} entities. Save just the structure.")
    try:
        return ezdxf.readfile(file.path, errors="replace")
    except Exception as error:  # a damaged file can raise anything
        cause = text(str(error).replace(str(file.path), file.path.name)[:100]).rstrip(".")
        raise ModelError(f"is not a whole DXF file ({cause}). Save it again from the CAD program.") from None
