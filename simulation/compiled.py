"""Numba decorators that keep compiled code in the user's cache folder."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache

from common.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[1]
_LONGEST_WAIT_S = 120
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # No `nnan` or `ninf`: the solvers test for both.
    "fastmath": {"arcp", "contract", "nsz", "reassoc"},
    # Otherwise the process that compiles a kernel and one that loads it call differently optimised copies of its
    # helpers, and their last digits differ.
    "forceinline": True,
}


class _SharedCache(FunctionCache):
    """One kernel's cache. A process that finds nothing in it holds `lock` while it compiles; the others wait, and load.

    Nothing can deadlock: Numba lets one thread of a process compile at a time, a kernel's lock is only ever taken
    before those of the kernels that it calls, and the system frees the locks of a process that dies.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.lock = FileLock(Path(self.cache_path) / f"{function.__name__}.lock", timeout=_LONGEST_WAIT_S)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if found := self._load_or_forget(sig, target_context):
            return found
        # After too long a wait, or on a disk without locks, compile anyway.
        with contextlib.suppress(OSError, NotImplementedError):
            self.lock.acquire()
        return self._load_or_forget(sig, target_context)

    def _load_or_forget(self, sig: Any, target_context: Any) -> Any:
        """Numba's own cache raises an error for a damaged file, on every run until someone deletes it."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            self.flush()
            return None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    digest = _sources_digest(Path(function.__code__.co_filename).resolve())
    config: Any = numba.config
    default_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder() / "kernels" / digest)
    try:
        cache = _SharedCache(function)
    finally:
        config.CACHE_DIR = default_folder
    load_or_compile = compiled.compile

    def compile_and_unlock(signature: Any) -> Any:
        try:
            return load_or_compile(signature)
        finally:
            cache.lock.release()

    compiled._cache, compiled.compile = cache, compile_and_unlock
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls. It can't make arrays, and so counts no references to them."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


@functools.cache
def _sources_digest(path: Path) -> str:
    """Of a module and all that it imports from its own package.

    Numba notices a change only in a kernel's own file, and would go on running stale copies of what it calls.
    """
    package = path.relative_to(_ROOT).parts[0]
    sources, waiting = {}, [path]
    while waiting:
        path = waiting.pop()
        if path not in sources and path.is_file():
            sources[path] = path.read_text(encoding="utf-8")
            for module, names in re.findall(rf"^from ({package}[\w.]*) import (.*)", sources[path], re.MULTILINE):
                parent = _ROOT.joinpath(*module.split("."))
                waiting += [parent.with_suffix(".py"), *(parent / f"{name}.py" for name in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(text for _, text in sorted(sources.items())).encode()).hexdigest()[:16]
