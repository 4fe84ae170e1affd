"""Names for the array types used throughout the core."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

#: Real or complex, as the measured quantity decides.
Numbers: TypeAlias = NDArray[Any]

#: A number shared by all trial scenes, or a column of shape (trials, 1) with one for each.
PerTrial: TypeAlias = Any
