"""Gets a file's bytes, out of whatever compression they are in."""

import bz2
import gzip
import io
import lzma
import mmap
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

MAX_BYTES = 4 * 10**9

# Tables shrink about tenfold. A file past both of these would only fill the memory.
_MAX_EXPANSION = 500
_ANY_EXPANSION_BYTES = 2 * 10**8

_CHUNK_BYTES = 2**24
_MIN_MAPPED_BYTES = 2**20
_ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **dict.fromkeys([b"BZh%d1AY" % level for level in range(1, 10)], bz2.open),
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}


def map_plain_text(file: str) -> mmap.mmap | None:
    """Map a large file of ASCII text, whose copy would take a fifth of the time to load it."""
    with suppress(OSError, ValueError):
        if file != "-" and _MIN_MAPPED_BYTES <= Path(file).stat().st_size <= MAX_BYTES:
            with Path(file).open("rb") as source:
                mapped = mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ)
            is_text = mapped.find(b"\0", 0, _MIN_MAPPED_BYTES) < 0
            return mapped if is_text and np.frombuffer(mapped, np.uint8).max() < 128 else None
    return None


def read_bytes(file: str) -> bytes:
    """Return the contents of a file, or of standard input for "-". A workbook stays zipped."""
    if file == "-":
        data = _read_at_most(sys.stdin.buffer, MAX_BYTES)
    else:
        with Path(file).open("rb") as source:
            _check_size(size := os.fstat(source.fileno()).st_size, MAX_BYTES)
            data = source.read(size) if size else _read_at_most(source, MAX_BYTES)
    try:
        return _unpack(data)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise ValueError(f"The file is compressed, but cannot be unpacked: {error}") from error


def is_workbook(data: bytes) -> bool:
    """Tell whether what `read_bytes` returned is one."""
    return data.startswith(_ZIP)


def _unpack(data: bytes) -> bytes:
    limit = min(MAX_BYTES, max(_ANY_EXPANSION_BYTES, _MAX_EXPANSION * len(data)))
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
            with opener(io.BytesIO(data)) as stream:
                return _read_at_most(stream, limit)
    if not data.startswith(_ZIP):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), limit)
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/") and not name.startswith("__MACOSX")
        ]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return data
        if len(names) != 1:
            raise ValueError(f"The archive holds {len(names)} files. Unpack the one to read.")
        return archive.read(names[0])


def _read_at_most(stream: Any, limit: int) -> bytes:
    contents = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        _check_size(contents.tell() + len(chunk), limit)
        contents.write(chunk)
    return contents.getvalue()


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"The file holds more than {limit / 1e9:.2g} GB once unpacked, which is the limit for "
            "one of its size. Use the Python API, which can read data in partitions."
        )
