"""Text in a legacy code page, as Excel's plain CSV is: which one, and how sure that is."""

import re
from itertools import islice

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.text import NotUtf8Error, decode
from gtc_neo4j.spelling import spell

_WESTERN = "cp1252"
_IN_USE = [
    *(f"cp{number}" for number in (874, 932, 949, 950, *range(1250, 1258))),
    *("gb18030", "euc_jp", "koi8_r", "mac_roman"),
]
_ENOUGH_BYTES = 100  # outside ASCII; on fewer, a detector does little better than chance
_PUNCTUATION = "\u2018\u2019\u201c\u201d\u2013\u2014\u2026\u00a0«»°®™©€"


def decode_detecting(
    data: bytes, name: str, encoding: str | None, for_storing: bool
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be detected."""
    try:
        return decode(data, name, encoding), []
    except NotUtf8Error:
        if not (detected := _detect(data)):
            raise
    codec, sure = detected
    text = decode(data, name, codec)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    reading = f"{codec}, which gives {word[0]!r}" if word else codec
    if for_storing and not sure:
        raise InputError(
            f"{name} is not UTF-8, and its text would be stored. It may be {reading}. Name the "
            f"right one with {spell('encoding')}."
        )
    return text, [
        f"{name} is not UTF-8. Read it as {reading}. If that is wrong, give {spell('encoding')}."
    ]


def _detect(data: bytes) -> tuple[str, bool] | None:
    from charset_normalizer import from_bytes

    telling = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(telling, 2_000))
    if b"\0" in data or _mostly_utf8(sample):
        return None
    best = from_bytes(sample, cp_isolation=_IN_USE).best()
    enough = sum(byte > 127 for byte in sample) >= _ENOUGH_BYTES
    if western := _as_western(sample):
        return _WESTERN, enough and best is not None and str(best) == western
    return None if best is None else (best.encoding, enough and best.coherence > 0.5)


def _mostly_utf8(sample: bytes) -> bool:
    """Damaged, or joined from two files: any code page would garble the part that is sound."""
    text = sample.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not each.isascii() for each in text) - broken >= 2 * broken or any(
        re.search("[A-Za-z][À-ÿ]", line) and "\ufffd" not in line for line in text.split("\n")
    )


def _as_western(sample: bytes) -> str | None:
    """The text in cp1252, if it reads as Western words: a few accents among plain letters."""
    try:
        text = sample.decode(_WESTERN)
    except UnicodeDecodeError:
        return None
    runs = re.findall(r"[^\x00-\x7f]+", text)
    in_words = re.findall(r"(?<=[^\W\d])[^\x00-\x7f]|[^\x00-\x7f](?=[^\W\d])", text)
    odd = sum(not each.isalpha() and each not in _PUNCTUATION for each in in_words)
    odd += sum(len(run) for run in runs if len(run) > 2)
    odd += len(re.findall("[a-z][ŠŒŽŸ]", text))  # where the Macintosh has small letters
    return text if odd <= 0.05 * sum(map(len, runs)) else None
