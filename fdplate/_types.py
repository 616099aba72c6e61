"""The names of the kinds of array that the engine passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
# Points or directions of a plan, each as x + iy.
Complexes = NDArray[np.complexfloating[Any, Any]]
# An array of shapely's shapes.
Geometries = NDArray[np.object_]
# One number for a single loading, or an array of them for a block of bays or of points.
Numbers = float | Floats
