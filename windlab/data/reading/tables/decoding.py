"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re
from itertools import islice
from mmap import mmap

import charset_normalizer
import pyarrow as pa

from windlab.data.reading.cells.column_names import recognised
from windlab.data.reading.corrections import fix
from windlab.data.reading.table import Log, NotWindDataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_EUROPEAN = ("cp1252", "cp1250", "cp1254", "cp1251", "cp850")
_HEAD = 2**16
_AS_CP1252 = "windlab-cp1252"


def to_utf8(content: bytes | mmap, encoding: str | None, log: Log) -> bytes | mmap:
    """Convert text to UTF-8 with plain line ends. The encoding is detected unless `encoding` gives it."""
    head = content[:_HEAD]
    plain_ends = head[:1].isalnum() and content[-1:] == b"\n" and b"\0" not in head
    if plain_ends and not encoding and content.find(b"\r") < 0 and _is_utf8(content):
        _refuse_binary(head)
        return content
    content = content[:].removeprefix(codecs.BOM_UTF8)
    encoding = encoding or _marked(content[:_HEAD])
    if encoding is None:
        _refuse_binary(content[:_HEAD])
        valid = _is_utf8(content)
        if not valid and _is_mostly_utf8(content):
            log.note("The text is UTF-8 with some bytes from another encoding; those are read as cp1252.")
            content = content.decode("utf-8", _AS_CP1252).encode()
        elif not valid:
            encoding = _code_page(content)
            log.note(f"The text is not valid UTF-8; read as {encoding}. If names look wrong, set {fix('encoding')}.")
    if encoding:
        content = content.decode(encoding, "replace").removeprefix("\ufeff").encode(errors="replace")
        _refuse_binary(content[:_HEAD])
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.rstrip(b"\0\x1a")  # loggers and DOS pad the end
    if not content or content.isspace():
        raise NotWindDataError("It is empty.")
    return content


def _marked(head: bytes) -> str | None:
    """Detect UTF-16 or UTF-32, by a byte-order mark or by a zero in every second byte."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.01 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: bytes) -> None:
    if head.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.02 * len(head):
        raise NotWindDataError("It is a binary file. Export it as CSV, text, xlsx or Parquet.")


def _is_utf8(content: bytes | mmap) -> bool:
    ends = pa.array([0, len(content)], pa.int64()).buffers()[1]
    try:
        pa.LargeStringArray.from_buffers(1, ends, pa.py_buffer(content)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether the text is UTF-8 with a few bad bytes. A code page hardly ever spells UTF-8's accents by chance."""
    found = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", content), 10_000)]
    valid = [run for run in found if _is_utf8(run)]
    latin = any(re.fullmatch(rb"\xc2\xb0|\xc3[\xa0-\xbc]", run) for run in valid) and max(map(len, found)) < 5
    return latin or 2 * len(valid) >= len(found)


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_CP1252, _stray_bytes)


def _code_page(content: bytes) -> str:
    """Guess the code page as the one that gives the most known words. A few accents are too few for statistics."""
    head = b"\n".join([line for line in content[:_HEAD].splitlines() if not line.isascii()][:50])
    words = {page: recognised(re.split(r"[,;\t\n]", head.decode(page, "replace"))) for page in _EUROPEAN}
    best = max(words, key=words.__getitem__)
    if best == _EUROPEAN[0] and re.search(rb"[\x80-\xff]{4}", head):
        guess = charset_normalizer.from_bytes(head).best()
        return guess.encoding if guess else best
    return best
