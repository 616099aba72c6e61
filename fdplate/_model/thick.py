"""What Mindlin's theory of thick plates needs of a model."""

from fdplate._model.fields import FieldError
from fdplate._model.plate import Plate
from fdplate._model.tables import Tables

_NEEDS = 'conflicts with theory = "mindlin", which needs a stiffness in shear.'


def check(model: Tables, plate: Plate) -> None:
    if plate.nu is None:
        raise FieldError("plate.Dx", f"{_NEEDS} Give E, nu and thickness.")
    if plate.thickness is None:
        raise FieldError("plate.D", f"alone {_NEEDS} Add the thickness.")
    for index, region in enumerate(model.regions):
        if region.Dx:
            raise FieldError(f"regions[{index}].Dx", f"{_NEEDS} Give a thickness, E or a stiffness_factor.")
        if region._hides_thickness:
            raise FieldError(f"regions[{index}].D", f"alone {_NEEDS} Add the thickness.")
