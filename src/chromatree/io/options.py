"""What a user can say about a file, and how messages name those choices."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from types import FrameType
from typing import Any

from chromatree.errors import InputError, InputWarning, suggestion

FORMATS: tuple[str, ...] = (
    "csv",
    "tsv",
    "edgelist",
    "xlsx",
    "graphml",
    "gexf",
    "gml",
    "dot",
    "pajek",
    "sif",
    "json",
)
FORMATS += ("matpower", "tntp")

#: As `color`, `weight` or `comment`: the file has no such thing.
NONE = "none"


class RoleError(InputError):
    """The colors or the weights cannot be read, though the rest of the file can."""

    def __init__(self, role: str, message: str) -> None:
        super().__init__(message)
        self.role = role

    def __reduce__(self) -> tuple[Any, ...]:
        return RoleError, (self.role, str(self))


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `chromatree.read`. None leaves a choice to the file."""

    directed: bool | None = None
    source: str | int | None = None
    target: str | int | None = None
    color: str | int | None = None
    weight: str | int | None = None
    columns: str | Sequence[str | None] | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    comment: str | None = None
    sheet: str | int | None = None
    network: str | int | None = None
    names: str | None = None
    fold_case: bool = False

    def __post_init__(self) -> None:
        for name in ("directed", "header", "fold_case"):
            if (value := getattr(self, name)) not in (None, True, False):
                raise InputError(f"{name} must be True or False, not {value!r}.")
        for name in ("format", "encoding", "delimiter", "decimal", "comment", "names"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be a string, not {value!r}.")
        if self.format is not None and self.format.lower() not in FORMATS:
            raise InputError(f"Unknown format {self.format!r}. {suggestion(self.format, FORMATS, 'formats')}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.comment not in (None, NONE) and not is_mark(str(self.comment)):
            raise InputError(f"comment must be one mark, such as '#', or 'none', not {self.comment!r}.")
        if not isinstance(self.columns, str | Sequence | None):
            raise InputError(f"columns must be a list, such as ['source', 'target'], not {self.columns!r}.")

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> ReadOptions:
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    @property
    def column_names(self) -> list[str] | None:
        """`columns` as a list, with "" for each that is skipped."""
        if self.columns is None:
            return None
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return ["" if name in (None, "-", "_") else str(name).strip() for name in names]


def is_mark(text: str) -> bool:
    """Whether this is one ASCII character that can separate cells or open comments."""
    return len(text) == 1 and text.isascii() and not text.isalnum() and text not in '"\r\n\0 '


def flag(name: str, value: str | bool | None = None) -> str:
    """An option as both the command line and Python spell it."""
    dashed = name.replace("_", "-")
    if isinstance(value, bool):
        negated = "undirected" if name == "directed" else f"no-{dashed}"
        return f"--{dashed if value else negated} ({name}={value})"
    if value is None:
        return f"--{dashed} ({name}=)"
    plain = value.replace(",", "").replace("_", "").isalnum()
    return f"--{dashed} {value if plain else repr(value)} ({name}={value!r})"


def warn(message: str) -> None:
    """An `InputWarning` that points at the caller's line, however deep in the package it arose."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("chromatree."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
