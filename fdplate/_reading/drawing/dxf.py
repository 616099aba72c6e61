"""A DXF file: its unit, its layers, and what is drawn on them, with every block put in its place."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import ezdxf
from ezdxf.math import Matrix44
from ezdxf.tools.codepage import toencoding

from fdplate._errors import ModelError
from fdplate._model.fields import shown, suggest, text
from fdplate._reading.drawing import entities
from fdplate._reading.drawing.strokes import Contents, Mark, Text
from fdplate._reading.encodings import readings
from fdplate._reading.folder import File

MAX_RECORDS, MAX_ENTITIES, MAX_DEPTH = 500_000, 1_000_000, 20
# On the layers of one entry.
MAX_CHOSEN = 30_000
# By the code in $INSUNITS.
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 14: "dm"}
_TEXTS = ("TEXT", "MTEXT", "ATTRIB")
_ANNOTATIONS = (
    *_TEXTS,
    "ATTDEF",
    "DIMENSION",
    "ARC_DIMENSION",
    "LEADER",
    "MULTILEADER",
    "MLEADER",
    "TOLERANCE",
    "VIEWPORT",
    "WIPEOUT",
    "IMAGE",
    "XLINE",
    "RAY",
    "ACAD_TABLE",
)
# Inside a block, this layer stands for that of the block's reference.
_INHERITED = "0"
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class _Census(NamedTuple):
    """The `shapes` of a block by layer, with those of the blocks in it. The `total` counts every entity."""

    shapes: Counter[str]
    texts: int
    total: int
    depth: int


class _Placed(NamedTuple):
    entity: Any
    layer: str
    matrix: Matrix44


class Drawing:
    """`unit` is the one in its header, if any."""

    def __init__(self, file: File) -> None:
        self._document = _document(file)
        self._censuses: dict[str, _Census] = {}
        self._texts: dict[float, list[Text]] = {}
        self.unit = _UNITS.get(self._document.header.get("$INSUNITS", 0))
        # The format had no unit before release 2000, and ezdxf would supply one.
        if b"$INSUNITS" not in file.content and b"$\0I\0N\0S\0U" not in file.content:
            self.unit = None
        self._census = self._count(self._document.modelspace(), 0)

    def _block(self, reference: Any) -> Any:
        """None if it is missing or lies in another file."""
        block = self._document.blocks.get(reference.dxf.get("name", ""))
        return None if block is None or (block.block_record.is_xref and not len(block)) else block

    def _census_of(self, block: Any, depth: int = 0) -> _Census:
        if block.name not in self._censuses:
            self._censuses[block.name] = self._count(block, depth)
        return self._censuses[block.name]

    def _count(self, layout: Any, depth: int) -> _Census:
        shapes, texts, total, below = Counter[str](), 0, 0, 0
        for entity in _visible(layout) if depth <= MAX_DEPTH else ():
            kind, layer = entity.dxftype(), _layer_of(entity)
            if kind == "INSERT" and (block := self._block(entity)) is not None:
                inner, copies = self._census_of(block, depth + 1), _copies(entity)
                for name, count in inner.shapes.items():
                    shapes[layer if name == _INHERITED else name] += copies * count
                shapes[layer] += 0
                texts += copies * (inner.texts + len(entity.attribs))
                total, below = total + copies * (inner.total + 1), max(below, inner.depth + 1)
            else:
                shapes[layer] += kind not in _ANNOTATIONS
                texts += kind in _TEXTS
                total += 1
            if total > MAX_ENTITIES:
                raise ModelError(f"has over {MAX_ENTITIES} entities with those of its blocks. Save just the structure.")
        if depth + below > MAX_DEPTH:
            raise ModelError(f"has blocks nested over {MAX_DEPTH} deep, or one that holds itself. Explode them.")
        return _Census(shapes, texts, total, below)

    @cached_property
    def layers(self) -> dict[str, int]:
        """How many entities other than annotations lie on each."""
        found: dict[str, str] = {}
        counts = Counter[str]()
        for name, count in sorted(self._census.shapes.items()):
            counts[found.setdefault(name.casefold(), name)] += count
        return dict(counts)

    def matching(self, typed: Any) -> list[str]:
        """The layers that a name means, or a list of names. A name may hold * for any letters."""
        used = [name for name, count in self.layers.items() if count]
        if typed is None and len(used) == 1:
            return used
        names = [str(typed)] if type(typed) in (str, int) else typed
        if not names or not isinstance(names, list) or not all(isinstance(each, str) for each in names):
            raise ModelError(f"needs a layer, as a name in quotes or a list of them. {suggest('', used[:60])}")
        found = []
        for name in names:
            own = [layer for layer in self.layers if _fits(layer.casefold(), text(name[:300]).casefold().split("*"))]
            if not own:
                raise ModelError(f"has no layer {shown(name)}. {suggest(name, used[:60])}")
            found += own
        return list(dict.fromkeys(found))

    def contents(self, layers: list[str], metres: float) -> Contents:
        """One unit of the drawing is so many `metres`."""
        found, paths = Contents(), 0
        too_many = ModelError(f"has over {MAX_CHOSEN} pieces on these layers. Keep just the structure on them.")
        if sum(self.layers[each] for each in layers) > MAX_CHOSEN:
            raise too_many
        wanted = {each.casefold() for each in layers}
        for entity, layer, matrix in self._on(self._document.modelspace(), wanted, "0", Matrix44.scale(metres)):
            try:
                strokes = entities.strokes_of(entity, layer, matrix)
            except (ArithmeticError, ValueError, IndexError, TypeError, AttributeError, ezdxf.DXFError):
                strokes = None
            if strokes:
                found.strokes += strokes
            else:
                mark = Mark(entity.dxftype(), layer, entities.place_of(entity, matrix))
                is_point = mark.kind == "POINT" and mark.at is not None
                (found.points if is_point else found.unread).extend([mark] * (strokes is None))
            if (paths := paths + 1 + sum(len(each.paths) - 1 for each in strokes or ())) > MAX_CHOSEN:
                raise too_many
        return found

    def _on(self, layout: Any, wanted: set[str] | None, outer: str, matrix: Matrix44) -> Iterator[_Placed]:
        """With None for the layers that are `wanted`, it takes all."""
        for entity in _visible(layout):
            layer = _layer_of(entity, outer)
            chosen = wanted is None or layer.casefold() in wanted
            if entity.dxftype() == "INSERT" and (block := self._block(entity)) is not None:
                inner = (
                    layer if name == _INHERITED else name for name, n in self._census_of(block).shapes.items() if n
                )
                has_some = wanted is not None and any(name.casefold() in wanted for name in inner)
                # A symbol on the layer counts, even if it was drawn on another.
                for copy in _copies_of(entity) if has_some or chosen else ():
                    yield from self._on(block, wanted if has_some else None, layer, copy.matrix44() @ matrix)
            elif chosen and entity.dxftype() not in _ANNOTATIONS:
                yield _Placed(entity, layer if wanted else outer, matrix)

    def texts(self, metres: float) -> list[Text]:
        """Those of all layers."""
        if metres not in self._texts:
            found = self._texts_in(self._document.modelspace(), "0", Matrix44.scale(metres))
            self._texts[metres] = [each for each in found if each and each.words]
        return self._texts[metres]

    def _texts_in(self, layout: Any, outer: str, matrix: Matrix44) -> Iterator[Text | None]:
        for entity in _visible(layout):
            layer = _layer_of(entity, outer)
            if entity.dxftype() in _TEXTS:
                yield entities.text_of(entity, layer, matrix)
            elif entity.dxftype() == "INSERT" and (block := self._block(entity)) is not None:
                yield from (entities.text_of(each, layer, matrix) for each in entity.attribs)
                for copy in _copies_of(entity) if 0 < self._census_of(block).texts < MAX_CHOSEN else ():
                    yield from self._texts_in(block, layer, copy.matrix44() @ matrix)


def _visible(layout: Any) -> Iterator[Any]:
    """A dynamic block keeps its other shapes as invisible entities."""
    return (each for each in layout if not (each.dxf.is_supported("invisible") and each.dxf.get("invisible")))


def _layer_of(entity: Any, outer: str = _INHERITED) -> str:
    if entity.dxf.is_supported("layer"):
        name = entity.dxf.get("layer", _INHERITED)
    else:  # one that ezdxf does not know
        name = entity.graphic_properties().get("layer", _INHERITED) if hasattr(entity, "graphic_properties") else "0"
    return outer if name == _INHERITED else text(ezdxf.decode_dxf_unicode(name[:300]))


def _copies(reference: Any) -> int:
    return int(max(reference.dxf.row_count, 1) * max(reference.dxf.column_count, 1))


def _copies_of(reference: Any) -> Any:
    return reference.multi_insert() if reference.mcount > 1 else [reference]


def _fits(name: str, parts: list[str]) -> bool:
    """Whether a name is some parts with anything between them."""
    if len(parts) == 1 or not name.startswith(parts[0]):
        return parts == [name]
    rest = name[len(parts[0]) :]
    for part in parts[1:-1]:
        if part not in rest:
            return False
        rest = rest.partition(part)[2] if part else rest
    return rest.endswith(parts[-1])


def _document(file: File) -> Any:
    if re.match(rb"AC1\d{3}", file.content):
        raise ModelError("is a DWG file. Save the drawing as DXF.")
    binary = file.content.startswith(b"AutoCAD Binary DXF")
    source = "" if binary else _text(file.content)
    # A value of 0 is followed by a group code, and the code 0 by the name of a record.
    records = re.findall(rb"\0\0[A-Z]{3}", file.content) if binary else re.findall(r"0\n[A-Z]", source)
    if len(records) > MAX_RECORDS:
        raise ModelError(f"has over {MAX_RECORDS} entities. Save just the structure.")
    try:
        return ezdxf.readfile(file.path) if binary else ezdxf.read(io.StringIO(source))
    except Exception as error:  # a damaged file can raise anything
        cause = text(str(error)[:100]).rstrip(".")
        raise ModelError(f"is not a whole DXF file ({cause}). Save it again from the CAD program.") from None


def _text(content: bytes) -> str:
    """Drawings are UTF-8 since release 2007, and before that in the code page that their header names."""
    try:
        found = readings(content)[0].text if b"\0" in content[:200] else content.decode("utf-8-sig")
    except UnicodeDecodeError:
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", content[:20_000])
        found = content.decode(toencoding(page[1].decode() if page else ""), "replace")
    found = found.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a\0\n")
    return re.sub(r"[ \t]+\n", "\n", found) + "\n" if " \n" in found[:2000] else found + "\n"
