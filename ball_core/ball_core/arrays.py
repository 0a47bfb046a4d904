"""Array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Words = NDArray[np.int32]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
