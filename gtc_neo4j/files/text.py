"""The one place where files become text, and where finished files replace old ones."""

import codecs
import gzip
import os
import re
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gtc_neo4j.errors import InputError
from gtc_neo4j.spelling import spell

FilePath = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {b"PK\x03\x04": "a zip or Excel file", b"PAR1": "Parquet", b"\xd0\xcf\x11\xe0": "Excel"}


class NotUtf8Error(InputError):
    """Nothing names the encoding of the bytes, and they are not UTF-8."""


def _expanded(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"A file is given by its path, not by {path!r:.60}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own fails on a name like ~x.csv)


def parquet_folder(path: FilePath) -> Path | None:
    """The folder, if it is one table in parts, as Spark and Dask write it."""
    folder = _expanded(path)
    with suppress(OSError):
        if folder.is_dir() and any(
            any(folder.glob(f"{each}.parquet")) for each in ("*", "*=*/**/*")
        ):
            return folder
    return None


def read_bytes(path: FilePath) -> bytes:
    """The file's content, unpacked if it is gzip. `-` is standard input."""
    try:
        data = sys.stdin.buffer.read() if path == "-" else _expanded(path).read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def read_text(path: FilePath, encoding: str | None = None) -> str:
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with \\n line ends. A legacy code page must be given; codepages.py detects one."""
    if kind := _NOT_TEXT.get(data[:4]):
        raise InputError(f"{name} is {kind}, not text. Save it as CSV.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or _unmarked_utf16(data[:400]) or encoding or "utf-8"
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"Unknown encoding {codec!r}. Try cp1252, latin-1 or utf-8.") from None
    except UnicodeDecodeError as error:
        line = _plain_lines(data[: error.start].decode(codec, "replace")).count("\n") + 1
        refusal = NotUtf8Error if codec == "utf-8" and not (marked or encoding) else InputError
        raise refusal(
            f"{name}, line {line}: the byte 0x{data[error.start]:02X} is not valid in the "
            f"encoding {codec}. Save the file as UTF-8, or for a table or rules give "
            f"{spell('encoding')} (Western Windows uses cp1252)."
        ) from None
    if "\0" in text:
        line = _plain_lines(text[: text.index("\0")]).count("\n") + 1
        raise InputError(
            f"{name}, line {line}: a zero byte, so this is not text. Save it as UTF-8."
        )
    text = _plain_lines(text.lstrip("\ufeff").rstrip("\x1a"))
    if text.startswith("```"):  # pasted from Markdown; the lines stay, to keep their numbers
        text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    return text


def _unmarked_utf16(start: bytes) -> str | None:
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return codec
    return None


def _plain_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: FilePath) -> None:
    """Called before long work, whose result would otherwise be lost."""
    target = _expanded(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is missing or read-only. Pick another.")


def refuse_overwriting(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    taken = {_expanded(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if (target := _expanded(path).resolve()) in taken:
            raise InputError(f"{path} would replace a file that this command uses. Pick another.")
        taken.add(target)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a draft beside the file. It takes the file's place only if the block succeeds."""
    check_writable(path)
    target = _expanded(path).resolve()
    draft = target.with_name(f".gtc-{secrets.token_hex(6)}.tmp")
    try:
        yield draft
        with draft.open("rb+") as written:  # Windows syncs only a handle that may write
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)
