"""From a path or a stream to text: the one place that opens, unpacks and decodes input."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import re
import sys
from pathlib import Path
from typing import Any

from chromatree.errors import InputError, suggestion
from chromatree.io.limits import MAX_BYTES, check_size
from chromatree.io.options import flag, warn

_CHUNK = 1 << 23
_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY&SY": "bz2", rb"\xfd7zXZ\0": "lzma"}
#: UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b"PAR1\x15": "a Parquet file. Load it with pandas and use Graph.from_pandas, or save it as CSV",
    b"%PDF-": "a PDF document. Save the edges as a table or a graph file",
    b"{\\rtf": "rich text. Save it as plain text",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([-\w.]{1,40})["']""")
_DOT_GRAPH = re.compile(rb"(?im)^[ \t]*+(strict\s++)?(di)?graph\b[^{]{0,200}+\{")
#: How DOT says that it is not in UTF-8.
_CHARSET = re.compile(
    rb'(?i)\bcharset"?\s*+=\s*+"?(latin-?1|l1|iso[-_]?8859-1|iso-ir-100|(?P<big5>big-?5))\b'
)


def name_of(path: Any) -> str:
    """What messages call the input."""
    if isinstance(path, str | bytes | os.PathLike):
        return "standard input" if path == "-" else os.fsdecode(path)
    if not hasattr(path, "read"):
        raise InputError(f"read needs a path or an open file, not {type(path).__name__}.")
    name = getattr(path, "name", None)
    return name if isinstance(name, str) else "the stream"


def content_of(path: Any) -> bytes | str:
    """The unpacked bytes, or the text of a stream that is open as text."""
    try:
        if path == "-":
            content = _drain(getattr(sys.stdin, "buffer", sys.stdin or io.BytesIO()))
        elif hasattr(path, "read"):
            content = _drain(path)
        else:
            with open(Path(os.fsdecode(path)).expanduser(), "rb") as stream:
                check_size(size := os.fstat(stream.fileno()).st_size, size)
                content = _drain(stream, first=size)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no such file.{_similar_file(Path(os.fsdecode(path)))}") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"It cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    return content if isinstance(content, str) else _unpacked(content)


def _drain(stream: Any, packed: int = MAX_BYTES, first: int = 0) -> Any:
    """All of a stream, within the limits. Its expected size, as `first`, saves joining the chunks."""
    chunks, size = [stream.read(first or _CHUNK)], 0
    while chunks[-1]:
        check_size(size := size + len(chunks[-1]), packed)
        chunks.append(stream.read(_CHUNK))
    return chunks[-1].join(chunks[:-1])


def _similar_file(path: Path) -> str:
    try:
        hint = suggestion(path.name, os.listdir(os.path.expanduser(path.parent)), "files")
    except OSError:
        return ""
    return f" {hint}" if hint.endswith("?") else ""


def _unpacked(data: bytes) -> bytes:
    packer = next((name for magic, name in _PACKERS.items() if re.match(magic, data)), None)
    if packer is None:
        return data
    try:
        with importlib.import_module(packer).open(io.BytesIO(data)) as stream:
            return bytes(_drain(stream, len(data)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each decompressor has errors of its own.
        raise InputError(f"The {packer} data is damaged or cut short ({error}).") from None


def text_of(content: bytes | str, encoding: str | None) -> str:
    """The text, with "\\n" for every line ending. It holds no NUL and no lone surrogate."""
    text = content if isinstance(content, str) else _decoded(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if ("\0" in text or not text.isascii()) and (binary := re.search("[\0\ud800-\udfff]", text)):
        line = text.count("\n", 0, binary.start()) + 1
        raise InputError(
            f"Line {line} holds {binary[0]!a}, which is not text. Remove it, or name the file's encoding "
            f"with {flag('encoding')}."
        )
    if not text or text.isspace():
        raise InputError("It is empty. Give at least one edge.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(data: bytes, encoding: str | None) -> str:
    for magic, kind in _OTHER_FILES.items():
        if data.startswith(magic):
            raise InputError(f"This is {kind}.")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _wide_encoding(data) or _declared_encoding(data):
        try:
            return data.decode(known)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            fix = "Save the file again" if marked else f"Name the right encoding with {flag('encoding')}"
            raise InputError(f"Line {line} is not valid {known}. {fix}.") from None
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {known!r}. Try utf-8, cp1252 or shift_jis.") from None
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        if (charset := _CHARSET.search(data)) and _DOT_GRAPH.search(data, 0, charset.start()):
            return _decoded(data, "big5" if charset["big5"] else "latin-1")
        return _western(data, error.start)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark shows itself by the zero half of each ASCII character."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= 4 * min(even, odd) + min(len(data), 2000) // 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _declared_encoding(data: bytes) -> str | None:
    """What an XML file declares. A declaration of UTF-16 that reads as ASCII is wrong."""
    match = _DECLARED.match(data)
    return match[1].decode() if match and not match[1].lower().startswith(b"utf-16") else None


def _western(data: bytes, at: int) -> str:
    """Text that is not UTF-8, as Windows saves it in the West, unless it looks like something else."""
    line = data.count(b"\n", 0, at) + 1
    shown = data[max(data.rfind(b"\n", 0, at) + 1, at - 20) : at + 20].splitlines()[0]
    sample = data[max(0, at - 100_000) : at + 100_000]
    if b"\0" in sample:
        raise InputError("This is neither text nor a workbook. Save the edges as a table or a graph file.")
    # Other scripts give long runs of high bytes, and accented letters in UTF-8 begin with C3.
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) or re.search(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]", sample):
        raise InputError(
            f"Line {line} is not UTF-8: {shown!r}. Save the file as UTF-8, or name its code page, "
            f"as in {flag('encoding', 'cp1251')}."
        )
    warn(
        f"Line {line} is not UTF-8, so the file was read as Windows-1252: {shown.decode('cp1252')!r}. "
        f"If that looks wrong, name its code page with {flag('encoding')}."
    )
    return data.decode("cp1252")
