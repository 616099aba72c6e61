"""Field types that accept what people write, and say plainly what they cannot accept."""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from fdplate._errors import ModelError
from fdplate._model import units

# Products of a few such numbers stay far from overflow.
LARGEST = 1e30
SMALLEST = 1e-30
MAX_TEXT = 1000
_HAS_A_UNIT = "has a unit or other text. Give the bare number, in consistent units."


def shown(value: object) -> str:
    """A user's value, short and free of control characters."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        return "this value"
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest choice, and the list."""
    known = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold()[:60], known, n=1, cutoff=0.7)
    listing = f"Choose from: {', '.join(known.values())}."
    return f"Did you mean {known[near[0]]!r}? {listing}" if near else listing


def plain_word(text: str) -> str:
    """A key or keyword without regard to case, spacing and hyphens."""
    return "_".join(text.replace("-", " ").casefold().split())


def keyword(value: object, choices: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str:
    """One of `choices`, however it is spelt."""
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not a word. {suggest('', choices)}")
    word = plain_word(value)
    word = (synonyms or {}).get(word, word)
    if word not in choices:
        raise ValueError(f"{shown(value)} is not known. {suggest(word, choices)}")
    return word


def number(value: Any) -> float:
    """The value as a finite float."""
    if type(value) is not float:
        value = _to_float(value)
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number. Give a finite value.")
    if abs(value) > LARGEST:
        raise ValueError(f"{value:g} is larger than {LARGEST:g}. Choose other units.")
    return float(value) if abs(value) > 1e-100 else 0.0


def _to_float(value: object) -> float:
    if isinstance(value, str):
        text = value.strip()
        if re.fullmatch(r"[-+]?[\d.]*,[\d,.]+([eE][-+]?\d+)?", text):
            raise ValueError(f"{shown(value)} has a comma. Use a decimal point, and no thousands separator.")
        try:
            return float(text)
        except ValueError:
            if units.is_measure(text) or re.match(r"[-+]?\.?\d", text):
                raise ValueError(f"{shown(value)} {_HAS_A_UNIT}") from None
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf
    raise ValueError(f"{shown(value)} is not a number. Give a number, such as 2.5.")


def positive(value: object) -> float:
    result = number(value)
    if result < SMALLEST:
        raise ValueError(f"{result:g} is not possible. Give a positive value, at least {SMALLEST:g}.")
    return result


def not_negative(value: object) -> float:
    result = number(value)
    if result < 0:
        raise ValueError(f"{result:g} is negative. Give zero or a positive value.")
    return result if result >= SMALLEST else 0.0


def _poissons_ratio(value: object) -> float:
    ratio = number(value)
    if not -1 < ratio <= 0.5:
        raise ValueError(f"{ratio:g} is not possible. Give a value above -1 and at most 0.5.")
    return ratio


def pair(value: Any) -> tuple[float, float]:
    """The value as two numbers."""
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(
            f"{shown(value)} is not two numbers. Write them like [1.5, 0.0], with decimal points, not commas."
        )
    return number(value[0]), number(value[1])


class Swapped(tuple[float, float]):
    """A range that was typed from its high end. Round a circle, its author may have meant the other way."""


def _range(value: object) -> tuple[float, float]:
    low, high = sorted(typed := pair(value))
    if low == high:
        raise ValueError(f"[{low:g}, {high:g}] has no length. Give two different values.")
    return Swapped((low, high)) if typed[0] > typed[1] or isinstance(value, Swapped) else (low, high)


def _size(value: Any) -> tuple[float, float]:
    sides = (value, value) if isinstance(value, numbers.Real | str) else pair(value)
    return not_negative(sides[0]), not_negative(sides[1])


def read_by(read: Callable[[Any], Any], typed: Any) -> PlainValidator:
    """A field whose value a function will `read`. The schema says that it is `typed` as some type."""
    return PlainValidator(read, json_schema_input_type=typed)


def words(*usual: str) -> Any:
    """The type of a keyword, with the spellings that the schema lists."""
    return Literal[usual]


def one_or_two(read: Callable[[Any], float]) -> PlainValidator:
    """A field that takes one number, or a pair of them."""
    return read_by(
        lambda v: read(v) if isinstance(v, numbers.Real | str) else tuple(map(read, pair(v))),
        float | tuple[float, float],
    )


def both(value: float | tuple[float, float]) -> tuple[float, float]:
    """A field that `one_or_two` has read, as a pair."""
    return value if isinstance(value, tuple) else (value, value)


def text(value: object) -> str:
    """A title or name on one line. Control characters would reach the terminal, so they go.

    Accents are composed, so that names which print alike are the same.
    """
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text. Put it in quotes.")
    if len(value) > MAX_TEXT:
        raise ValueError(f"the text is longer than {MAX_TEXT} characters. Shorten it.")
    printable = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", value))
    return " ".join(printable.split())


def lookup_key(typed: object) -> str:
    """A name that a caller asks for, in the form in which it is compared with the folded names of a model."""
    return " ".join(unicodedata.normalize("NFC", str(typed)).split()).casefold()


def name(value: object) -> str:
    """The value as text that is not empty."""
    if not (result := text(value)):
        raise ValueError("the name is empty. Give a name, or leave the key out.")
    return result


def _faces(value: Any) -> str | tuple[str, ...] | None:
    if value is None or isinstance(value, str):
        return value and plain_word(text(value))
    if not isinstance(value, list | tuple) or not value:
        raise ValueError(f'{shown(value)} is not a face. Give one, such as "south", or a list of them.')
    return tuple(plain_word(text(face)) for face in value)


Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[float, BeforeValidator(positive)]
NotNegative = Annotated[float, BeforeValidator(not_negative)]
PoissonsRatio = Annotated[float, BeforeValidator(_poissons_ratio)]
Point = Annotated[tuple[float, float], BeforeValidator(pair)]
Range = Annotated[tuple[float, float], read_by(_range, tuple[float, float])]
Size = Annotated[tuple[float, float], read_by(_size, float | tuple[float, float])]
Text = Annotated[str, BeforeValidator(text)]
Name = Annotated[str, BeforeValidator(name)]
# The faces of a tank that an entry is for.
On = Annotated[str | tuple[str, ...] | None, read_by(_faces, str | list[str])]


class FieldError(ModelError):
    """A fault at a path such as ``loads[2].q``, which grows as the error passes outwards."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}" if path else problem)
        self.path, self.problem = path, problem

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return FieldError, (self.path, self.problem)


@contextmanager
def within(path: str) -> Iterator[None]:
    """Report a fault of the enclosed code as one at `path`, or in a field below that."""
    try:
        yield
    except FieldError as error:
        raise FieldError(f"{path}.{error.path}".rstrip("."), error.problem) from None
    except ValueError as error:
        raise FieldError(path, str(error)) from None


class Table(BaseModel):
    """A table of the model file. Faults raise `ModelError`, also when it is built in Python.

    One that has a number with a unit waits as it was typed, until a model gives it the units to convert that to.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _synonyms: ClassVar[Mapping[str, str]] = {"r": "x", "theta": "y"}
    # Keys that people try, each with what to write instead.
    _remedies: ClassVar[Mapping[str, str]] = {}
    _may_wait: ClassVar[bool] = True

    def __init__(self, /, **data: Any) -> None:
        known = _keys(type(self))
        if not data.keys() <= known.keys():
            data = _respell(type(self), data)
        try:
            super().__init__(**data)
        except ValidationError as error:
            fault = _translate(error)
            if not (self._may_wait and fault.problem.endswith(_HAS_A_UNIT)):
                raise fault from None
            self.__setstate__(self.model_construct(**data).__getstate__())
            self.__dict__["_waiting"] = data, fault

    @property
    def _unconverted(self) -> Mapping[str, Any] | None:
        """The fields of a table that waits for its units."""
        return self.__dict__["_waiting"][0] if "_waiting" in self.__dict__ else None

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, validated again."""
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise ModelError(f"{name}: a model is frozen. Make a changed copy with .replace({name}=...).")


@cache
def _keys(table: type[Table]) -> dict[str, Any]:
    return dict(table.model_fields)


def _respell(table: type[Table], data: Mapping[str, Any]) -> dict[str, Any]:
    """The `data` under the table's own keys, whatever their case, spacing or synonym."""
    known = {key.casefold(): key for key in _keys(table)}
    spelt: dict[str, Any] = {}
    for key, value in data.items():
        word = plain_word(key)
        proper = known.get(word) or known.get(table._synonyms.get(word, ""))
        if proper is None and word in table._remedies:
            raise FieldError(text(key), table._remedies[word])
        if proper is None:
            raise FieldError("", f"unknown key {shown(key)}. {suggest(word, known.values())}")
        if proper in spelt:
            raise FieldError(proper, "is given twice, in two spellings. Keep one.")
        spelt[proper] = value
    return spelt


_PLAIN_MESSAGES = {
    "missing": "is missing. Add it.",
    "model_type": "must be a table of keys and values.",
    "dict_type": "must be a table of keys and values.",
    "tuple_type": "must be a list. In TOML, start each entry of a list of tables with [[double brackets]].",
    "bool_type": "must be true or false.",
    "bool_parsing": "must be true or false.",
}


def _translate(error: ValidationError) -> FieldError:
    """The first of pydantic's complaints, in plain words."""
    first = error.errors(include_url=False, include_input=False)[0]
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{text(part[:60])}" for part in first["loc"])
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return FieldError(f"{path}.{cause.path}".strip(".").replace(".[", "["), cause.problem)
    problem = str(cause) if cause else _PLAIN_MESSAGES.get(first["type"], first["msg"] + ".")
    return FieldError(path.strip("."), problem)


def build(table: type[Table], value: object) -> Any:
    """`value` as a `table`, whether it is one already or a mapping."""
    if not isinstance(value, table):
        if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
            raise ValueError(f"{shown(value)} must be a table of named keys and values.")
        refuse_file(value)
        value = table(**value)
    if value._unconverted:
        raise value.__dict__["_waiting"][1]
    return value


def refuse_file(entry: Mapping[str, Any]) -> None:
    if "file" in entry:
        raise FieldError(
            "file", "only read_model reads tables and drawings, and not for every table. List the entries."
        )


def by_type(tables: Mapping[str, type[Table]], synonyms: Mapping[str, str], value: object) -> Any:
    """Build the table that the ``type`` key names."""
    if isinstance(value, tuple(tables.values())):
        return value
    if not isinstance(value, Mapping):
        raise ValueError(f"{shown(value)} must be a table with a type.")
    refuse_file(value)
    keys = ["type"] if "type" in value else [key for key in value if plain_word(str(key)) == "type"]
    if not keys:
        raise FieldError("type", f"is missing. {suggest('', tables)}")
    with within("type"):
        kind = keyword(value[keys[0]], tables, synonyms)
    return build(tables[kind], {**value, keys[0]: kind})


class Frozen(dict[str, Any]):
    """A dict that cannot be changed behind the model's validation."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise ModelError("a model is frozen. Make a changed copy, such as with .replace(combinations=...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


def frozen_names(value: object, read: Callable[[Any], Any]) -> Frozen:
    """A table of names whose values a function can `read`. Two spellings of one name are refused."""
    if not isinstance(value, Mapping):
        raise ValueError(
            f"{shown(value)} must be a table of names, such as [combinations] with ULS = {{ dead = 1.35 }}."
        )
    by_folded_name: dict[str, tuple[str, Any]] = {}
    for key, item in value.items():
        with within(text(str(key)[:60])):
            if name(key).casefold() in by_folded_name:
                raise ValueError("is given twice, in two spellings. Keep one.")
            by_folded_name[name(key).casefold()] = name(key), read(item)
    return Frozen(by_folded_name.values())


def table_of_numbers(value: Any, other_forms: str) -> tuple[tuple[float, ...], ...]:
    """Rows of finite numbers. A refusal also offers the `other_forms` that the field takes."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != 2 or min(array.shape) < 2 or not (np.abs(array) <= LARGEST).all():
        raise ValueError(f"give {other_forms}, or finite numbers in at least 2 rows and 2 columns.")
    return tuple(map(tuple, array.tolist()))
