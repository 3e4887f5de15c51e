"""Unpacking zip and gzip files, within a limit on what comes out of them."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from windlab.data.reading.limits import DEEPEST_ARCHIVE, MOST_MEMBERS, check_unpacked
from windlab.data.reading.table import File
from windlab.data.reading.tables.typed import damage
from windlab.errors import InputError

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_BLOCK = 2**24  # bytes


class Unpacker:
    """Unpacks archives, counting everything that comes out of them against one limit."""

    def __init__(self) -> None:
        self.unpacked = 0

    def files(self, file: File, depth: int = 0) -> Iterator[File]:
        """The file itself, or what it holds."""
        if not file.content.startswith((ZIP, _GZIP)):
            yield file
            return
        if depth >= DEEPEST_ARCHIVE:
            raise InputError(
                f"{file.name} is an archive inside others; the limit is {DEEPEST_ARCHIVE} deep. Unpack it."
            )
        for member in self._members(file):
            yield from [member] if member is file else self.files(member, depth + 1)

    def _members(self, file: File) -> Iterator[File]:
        with damage(file.name, "archive or workbook"):
            if file.content.startswith(_GZIP):
                content = self._read(file.name, gzip.GzipFile(fileobj=io.BytesIO(file.content)))
                yield File(re.sub(r"(?i)\.gz$", "", file.name), content)
                return
            archive = zipfile.ZipFile(io.BytesIO(file.content))
            members = [member for member in archive.infolist() if not member.is_dir()]
            self._check(file.name, sum(member.file_size for member in members))
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                self._check(file.name, _sheet_bytes(archive))
                yield file
                return
            if len(members) > MOST_MEMBERS:
                raise InputError(f"{file.name} holds {len(members):,} files; the limit is {MOST_MEMBERS:,}.")
            for member in sorted(members, key=lambda member: member.filename):
                if member.flag_bits & 1:
                    raise InputError(f"{file.name} is protected by a password. Unpack it first.")
                if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member.filename).parts):
                    yield File(member.filename, self._read(file.name, archive.open(member)))

    def _read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """Read a stream, measuring it first, so that an archive that lies about its size costs no memory."""
        size = 0
        while block := stream.read(_BLOCK):
            size += len(block)
            self._check(name, size)
        self.unpacked += size
        stream.seek(0)
        return stream.read(size)

    def _check(self, name: str, size: int) -> None:
        check_unpacked(name, self.unpacked + size)


def _sheet_bytes(archive: zipfile.ZipFile) -> int:
    """The memory that a workbook's sheets take as grids. One stray cell in a far corner makes that enormous."""
    total = 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', archive.open(name).read(4096))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                total += 32 * columns * int(corner[2])
    return total
