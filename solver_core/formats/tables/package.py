"""The XML parts of an xlsx file, unpacked and parsed within limits."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote
from xml.parsers import expat

from solver_core.formats.common.refusal import PastLimit, Refusal
from solver_core.formats.tables.cells import check_cells
from solver_core.model.limits import Limits

# What zipfile, expat and the reading of an attribute raise on a file that is not as the standard has it.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, expat.ExpatError),
    *(EOFError, LookupError, ValueError, OverflowError, RuntimeError),
)

_MOST_PARTS = 10_000
_TAGS_PER_CELL = 8


class Package:
    def __init__(self, data: bytes, limits: Limits) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise PastLimit(f"The workbook has more parts than the limit of {_MOST_PARTS:,}.")
        self._archive, self._limits = zipfile.ZipFile(io.BytesIO(data)), limits
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._archive.infolist()}
        self._bytes = self._cells = self._tags = 0

    def __contains__(self, path: str) -> bool:
        return path.lower() in self._parts

    def unpacked(self, path: str) -> bytes:
        """Counts against the limits before any of it is parsed. Pictures and the like are never unpacked."""
        part, most = self._parts[path.lower()], self._limits.workbook_bytes
        self._bytes += part.file_size
        if self._bytes > most:
            raise PastLimit(f"The workbook, unpacked, is over the limit of {most:,} bytes.")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        with self._archive.open(part) as stream:
            xml = stream.read(part.file_size)
        self._cells += xml.count(b"</c>")
        self._tags += max(xml.count(b"<"), xml.count(b"="))
        check_cells(max(self._cells, self._tags // _TAGS_PER_CELL - _MOST_PARTS), self._limits)
        return xml

    def elements(self, path: str, *wanted: str) -> list[tuple[str, dict[str, str]]]:
        """The names and attributes of the wanted elements of a part, in order and without namespace prefixes.

        The text of an element that has no children is under the key "".
        """
        found = []
        pieces: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            pieces.clear()
            if (name := local(name)) in wanted:
                found.append((name, {local(key): value for key, value in attributes.items()}))

        def end(name: str) -> None:
            if pieces and local(name) in wanted:
                found[-1][1][""] = "".join(pieces)
            pieces.clear()

        parse(self.unpacked(path), start, end, pieces.append)
        return found

    def relations(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        if (listing := posixpath.join(folder, "_rels", f"{name}.rels")) not in self:
            return {}
        return {
            each["Id"]: (
                each["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, unquote(each["Target"]))).lstrip("/"),
            )
            for _, each in self.elements(listing, "Relationship")
        }


def parse(
    xml: bytes, start: Callable[..., None], end: Callable[[str], None] | None = None, text: Any | None = None
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(xml, True)


def local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_doctype(*_: Any) -> None:
    raise Refusal("The workbook declares a document type, which no spreadsheet program writes.")
