"""The one error and the one warning that fdplate gives."""


class ModelError(ValueError):
    """A model, or a question about it, that cannot be answered as given.

    The message names the field at fault and the remedy.
    """


class PlateWarning(UserWarning):
    """An answer was found, but deserves a second look."""
