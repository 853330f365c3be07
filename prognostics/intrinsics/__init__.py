"""What the kernel needs and numba lacks. These say what each means; the submodules compile them.

The kernel's rows are so short that the compiler's own vector loops spend longer starting and ending
than working. So it takes four neighbours as one value, which can be added, subtracted and
multiplied, also by a number. Indices are not checked, and do not wrap.
"""

from typing import TypeVar

import numpy as np

from prognostics.arrays import Floats

_Tuple = TypeVar("_Tuple")


def by_address(named: _Tuple) -> _Tuple:
    """A named tuple that calls pass as one address. Otherwise they copy some 8 words an array.

    It lasts until the function that asked for it returns, which must be `in_place` or `inner`.
    """
    return named


def one(array: Floats, *at: int) -> float:
    return float(array[at])


def four(array: Floats, *at: int) -> Floats:
    """The element at these indices, and the next three in its row."""
    return np.array(array[at[:-1]][at[-1] : at[-1] + 4])


def put(values: Floats, array: Floats, *at: int) -> None:
    """The reverse of `four`."""
    array[at[:-1]][at[-1] : at[-1] + 4] = values


def zeros() -> Floats:
    return np.zeros(4)


def total(values: Floats) -> float:
    return float((values[0] + values[2]) + (values[1] + values[3]))
