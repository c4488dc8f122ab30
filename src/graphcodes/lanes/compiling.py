"""The decorators that make kernels, and the disk cache behind them."""

import contextlib
import functools
import hashlib
import logging
import pickle
import sys
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize, sigutils
from numba.core.runtime import rtsys

from graphcodes.lanes.host import CHECKED
from graphcodes.lanes.static import StaticType, functions_in

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "boundscheck": CHECKED, "no_cfunc_wrapper": True, "_nrt": False}
_log = logging.getLogger("graphcodes.compile")


def kernel(function: Function) -> Function:
    """Compile `function` on first use, once per machine. It releases the GIL and cannot allocate.

    Each compilation is announced on the logger `graphcodes.compile`, at level INFO.
    """
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every process.
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Make `function` a part of the kernels that call it. It may take and return vectors."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """One file per signature, named after everything that the machine code depends on.

    Numba's own cache overlooks edits to callees in other files, and its shared index can
    pair a signature with the wrong code when two processes compile at once.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would load its whole compiler here, which doubles the time of a short command.
        rtsys.initialize(context)
        try:
            payload = pickle.loads(self._path(signature, context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            _log.info("compiling %s", self._py_func.__name__)
            return None
        return self._impl.rebuild(context, payload)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            path = self._path(signature, compiled.codegen)
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            with contextlib.suppress(OSError):  # A full disk costs only a later compilation.
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(serialize.dumps(self._impl.reduce(compiled)))
                draft.replace(path)

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments, _ = sigutils.normalize_signature(signature)
        statics = [kind.value for kind in arguments if isinstance(kind, StaticType)]
        roots = [self._py_func, *(function for s in statics for function in functions_in(s))]
        sources = sorted(map(_file_digest, _source_files(roots)))
        key = [numba.__version__, sys.version, codegen.magic_tuple(), CHECKED, arguments, sources]
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return Path(self.cache_path) / f"{self._py_func.__name__}.{digest}.nbc"


def _source_files(roots: Iterable[Any]) -> set[Path]:
    """The files of this folder, of `roots` and of every kernel that they reach."""
    files, seen, pending = set(_own_files()), set(), list(roots)
    while pending:
        function = getattr(candidate := pending.pop(), "py_func", candidate)
        if function in seen or not hasattr(function, "__globals__"):
            continue
        seen.add(function)
        files.add(Path(function.__code__.co_filename))
        for name in function.__code__.co_names:
            pending += [
                f for f in functions_in(function.__globals__.get(name)) if hasattr(f, "py_func")
            ]
    return files


@functools.cache
def _own_files() -> list[Path]:
    return list(Path(__file__).parent.glob("*.py"))


@functools.cache
def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
