"""Array types, and the decorator that compiles the hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Each literal True or False passed between compiled functions would compile the callee again.
YES, NO = cast(bool, np.True_), cast(bool, np.False_)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Division by zero gives inf, as in numpy."""
    import numba

    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache directory: compile at every start instead
        return cast(_Function, numba.njit(**options)(function))
