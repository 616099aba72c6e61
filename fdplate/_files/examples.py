"""The example models that ship with the package."""

from pathlib import Path

from fdplate._errors import ModelError
from fdplate._files.reader import read_model
from fdplate._model.fields import plain_word, shown, suggest
from fdplate._model.model import Model

FOLDER = Path(__file__).parent.parent / "examples"


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def path_of(name: str) -> Path:
    word = plain_word(str(name))
    if word not in names():
        raise ModelError(f"there is no example {shown(name)}. {suggest(word, names())}")
    return FOLDER / f"{word}.toml"


def example(name: str) -> Model:
    """One of the models that ship with fdplate.

    Parameters
    ----------
    name : str
        Such as "tank_wall", "flat_slab" or "office". The command ``fdplate example`` lists them all.

    Returns
    -------
    Model

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.example("tank_wall").title
    'Tank wall, clamped on three sides'
    """
    return read_model(path_of(name))
