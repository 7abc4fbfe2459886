"""How the inner loop is compiled. Only this module imports numba."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from rigctl.common.errors import RigctlError

try:
    import numba.extending
except ImportError as error:
    raise RigctlError(f"the model needs numba: install rigctl's `model` extra ({error})") from error

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba
_SOURCES = ("balances", "compiling", "conditions", "pipe", "properties", "transfer")
_OPTIONS = {"error_model": "numpy", "fastmath": {"arcp", "contract"}}


def inner(function: Function) -> Function:
    """Compile into its callers. It allocates nothing, so arrays pass without reference counts."""
    compile_in = _numba.extending.register_jitable(_nrt=False, forceinline=True, **_OPTIONS)
    return cast(Function, compile_in(function))


def entry(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if there is a place for it."""
    try:
        return cast(Function, _numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:
        return cast(Function, _numba.njit(function, nogil=True, **_OPTIONS))


def fingerprint() -> int:
    """Of the loop's source. numba itself notices a change in an entry's own file only."""
    sources = b"".join(Path(__file__).with_stem(name).read_bytes() for name in _SOURCES)
    return int.from_bytes(hashlib.sha256(sources).digest()[:7])
