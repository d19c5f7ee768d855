"""Reaching inside a package by name alone, so that code may move between its files."""

import importlib
import inspect
import pkgutil
import re
import sys
from contextlib import contextmanager

import pytest


def modules(package):
    top = importlib.import_module(f"chromatree.solvers.{package}")
    names = [found.name for found in pkgutil.walk_packages(top.__path__, f"{top.__name__}.")]
    return [top, *map(importlib.import_module, names)]


@contextmanager
def lowered(cutoffs):
    """Set each constant of {package: {name: value}} in every module of the package that holds it."""
    with pytest.MonkeyPatch.context() as patch:
        for package, constants in cutoffs.items():
            for name, value in constants.items():
                holders = [module for module in modules(package) if name in vars(module)]
                assert holders, f"{package} no longer has a constant {name}: give its new name"
                for module in holders:
                    patch.setattr(module, name, value)
        yield


@contextmanager
def reaching(paths):
    """Fail unless the block enters, for each pattern, a function whose "package.module:name" matches it.

    Give a pattern both the module's name and the function's, and it outlives a change of either. Compiled
    kernels cannot be seen, so name their callers. Watching stops as soon as everything has been seen.
    """
    missing, seen, before = set(paths), set(), sys.gettrace()

    def watch(frame, *_):
        if frame.f_code not in seen:
            seen.add(frame.f_code)
            module, name = frame.f_globals.get("__name__", ""), frame.f_code.co_qualname
            if module.startswith("chromatree.") and frame.f_code.co_flags & inspect.CO_OPTIMIZED:
                missing.difference_update([path for path in missing if re.search(path, f"{module}:{name}")])
                if not missing:
                    sys.settrace(before)

    sys.settrace(watch if missing else before)
    try:
        yield
    finally:
        sys.settrace(before)
    assert not missing, f"no case reached {sorted(missing)}: add one that does, or give the new name"
