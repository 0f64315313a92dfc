"""Hands an object to other processes through a temporary file, whose arrays they map in place."""

import io
import mmap
import os
import pickle
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_ALIGNMENT = 64


class FileNotSharedError(Exception):
    """The file is on another machine."""


class FileReference(NamedTuple):
    """Where to find the pickle, and then each of its buffers."""

    source: Path | bytes
    parts: list[slice]

    def with_contents(self) -> "FileReference":
        """Return a reference that needs no file."""
        assert isinstance(self.source, Path)
        return FileReference(self.source.read_bytes(), self.parts)

    def open(self) -> Any:
        """Return the object. Writing to its arrays changes only this copy."""
        contents = memoryview(
            _map(self.source) if isinstance(self.source, Path) else bytearray(self.source)
        )
        first, *buffers = (contents[part] for part in self.parts)
        return pickle.loads(first, buffers=buffers)


class SharedFile:
    """The file, which only this user can read."""

    def __init__(self, contents: object) -> None:
        pieces = _serialise(contents)
        descriptor, name = tempfile.mkstemp(prefix="statkern-")
        self._path = Path(name)
        self.reference = FileReference(self._path, [])
        try:
            with os.fdopen(descriptor, "wb") as file:
                for piece in pieces:
                    start = file.seek(-file.tell() % _ALIGNMENT, io.SEEK_CUR)
                    self.reference.parts.append(slice(start, start + file.write(piece)))
        except BaseException:
            self.discard()
            raise

    def discard(self) -> None:
        """Delete the file."""
        with suppress(OSError):
            self._path.unlink()


def _serialise(contents: object) -> list[memoryview]:
    try:
        from cloudpickle import dumps
    except ImportError:
        dumps = pickle.dumps
    buffers: list[pickle.PickleBuffer] = []
    try:
        first = dumps(contents, protocol=5, buffer_callback=buffers.append)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"executor runs in other processes, and cannot be sent this call's functions: {error} "
            "(a lambda or a local function needs the cloudpickle package)."
        ) from error
    return [memoryview(first), *(buffer.raw() for buffer in buffers)]


def _map(path: Path) -> mmap.mmap:
    try:
        with path.open("rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    except (FileNotFoundError, PermissionError):
        raise FileNotSharedError from None
