"""Decorators that compile the hot loops. numba is loaded only when one of them is first called."""

import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, TypeVar, cast

import numpy as np

# Each literal passed between compiled functions would compile the callee again.
YES, NO = cast(bool, np.True_), cast(bool, np.False_)
ZERO, ONE = cast(int, np.int64(0)), cast(int, np.int64(1))

_Function = TypeVar("_Function", bound=Callable[..., Any])
_IN_PLACE = {"_nrt": False, "fastmath": {"contract"}}
_LOCK = threading.Lock()

before_compiling: list[Callable[[], object]] = []  # called once, if the cache lacks something


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Division by zero gives inf, as in numpy."""
    return cast(_Function, _Waiting(function, {"_nrt": True, "fastmath": False}))


def lengthy(function: _Function) -> _Function:
    """The same, for a function that runs long enough to be worth letting other threads run."""
    return cast(_Function, _Waiting(function, {"_nrt": True, "fastmath": False, "nogil": True}))


def in_place(function: _Function) -> _Function:
    """Compile a function that makes and returns no array, and so need not count references."""
    return cast(_Function, _Waiting(function, _IN_PLACE))


def inner(function: _Function) -> _Function:
    """`in_place`, for a function that Python never calls. That makes it much quicker to compile."""
    return cast(_Function, _Waiting(function, _IN_PLACE | {"no_cpython_wrapper": True}))


def inlined(function: _Function) -> _Function:
    """`inner`, for a short function in a hot loop. A call passes every field of every tuple."""
    options = {"no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, _Waiting(function, _IN_PLACE | options))


class _Waiting:
    """Stands in for a compiled function until any of them is called."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options, self._linked = function, options, False

    def __call__(self, *arguments: Any) -> Any:
        if not self._linked:
            _link()
            self._linked = True
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Callable[..., Any]:
        import numba

        options = {"error_model": "numpy", "no_cfunc_wrapper": True, **self._options}
        try:
            return cast(Callable[..., Any], numba.njit(cache=True, **options)(self._function))
        except RuntimeError:  # no writable cache directory: compile at every start instead
            return cast(Callable[..., Any], numba.njit(**options)(self._function))


@cache
def _listen() -> None:
    from numba.core import event

    def started(*_: object) -> None:
        import prognostics.intrinsics.lanes  # noqa: F401

        while before_compiling:
            before_compiling.pop()()

    methods = {"on_start": started, "on_end": lambda *_: None}
    event.register("numba:compile", type("Listener", (event.Listener,), methods)())


def _link() -> None:
    """Compiled functions find each other by name, so every stand-in must give up its place."""
    with _LOCK:
        _listen()
        for name, module in sys.modules.copy().items():  # another thread may be importing
            if name.partition(".")[0] == __package__:
                names = vars(module)
                names |= {k: v.dispatcher for k, v in names.copy().items() if type(v) is _Waiting}
