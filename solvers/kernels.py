"""How the hot loops are compiled and cached.

Compiled code allocates nothing, which spares it all reference counting. Only what is `exposed` may be called from
Python: the code that unpacks Python arguments takes longer to compile than most kernels do.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

Function = TypeVar("Function", bound=Callable[..., Any])
Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

_digests: dict[str, str] = {}


def exposed(function: Function) -> Function:
    """A kernel that Python calls. It releases the interpreter lock."""
    return _compile(function, nogil=True)


def kernel(function: Function) -> Function:
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A kernel too small to be worth a call, which copies every array header of its arguments."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def records(shape: int | tuple[int, ...], **fields: str) -> Array:
    """A zeroed structured array with the given field types."""
    return np.zeros(shape, dtype=np.dtype(list(fields.items()), align=True))


def _compile(function: Function, **flags: bool) -> Function:
    # Numba's cache watches only a function's own file, so the name it caches under also covers the files it imports.
    function.__qualname__ += "_" + _digest(function.__module__)
    compiled = numba.njit(cache=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy", **flags)(function)
    # Left alone, Numba compiles a callee once for each mix of integer widths and constants among its arguments.
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(tuple(map(_widened, arguments)), keywords)
    return cast(Function, compiled)


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


def _digest(module: str) -> str:
    if module not in _digests:
        names = vars(sys.modules[module])
        digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
        sources = {getattr(value, "__module__", None) or "" for value in names.values() if not inspect.ismodule(value)}
        for source in sorted(sources - {module}):
            if source.startswith("solvers."):
                digest.update(_digest(source).encode())
        _digests[module] = digest.hexdigest()[:10]
    return _digests[module]
