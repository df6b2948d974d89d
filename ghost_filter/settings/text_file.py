"""Text as people save it: any usual encoding and line ending, and numbers as they type them."""

from __future__ import annotations

import codecs
import difflib
import math
import re
from collections.abc import Collection
from os import PathLike
from pathlib import Path

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_TEXT_BYTES

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What editors and web pages leave behind: odd spaces, invisible marks, and DOS's end of file.
_TIDY = str.maketrans(
    "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{MINUS SIGN}",
    "   -",
    "\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\x1a",
)
_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_LONGEST_QUOTE = 40


def read_text(path: str | PathLike[str]) -> str:
    """A small text file's content, with plain line ends and with spaces for tabs."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ConfigError(f"{path}: cannot be read: {cause}") from error
    if len(data) > MAX_TEXT_BYTES:
        raise ConfigError(f"{path}: is larger than the limit of {MAX_TEXT_BYTES} bytes")
    text = _decode(data)
    if "\0" in text:
        raise ConfigError(f"{path}: is not a text file")
    text = re.sub(r"\r+\n?", "\n", text).translate(_TIDY)
    # Where tabs and spaces are mixed, a tab stands for one step of the file's own indent.
    step = min(map(len, re.findall(r"^ {2,8}(?=\S)", text, re.MULTILINE)), default=8)
    return text.expandtabs(step)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.75 * len(high_bytes):
            return data.decode(encoding, "replace")
    # What is not UTF-8 is taken for the Western code page. Keys and numbers are ASCII in every
    # code page, so a wrong guess garbles only a name.
    return re.sub(
        "[\x80-\x9f\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def parse_number(text: str) -> float:
    """The finite number that `text` spells. The error gives the cause; callers add the place."""
    text = text.strip()
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return float(text)
    text = text[: 2 * _LONGEST_QUOTE]  # the patterns below are slow on a long text
    if re.search(r"\d,\d", text):
        remedy = "write a decimal point, not a decimal comma, and put lists in [brackets]"
    elif re.search(r"\d[ ,;]+[-+.\d]", text):
        remedy = "write a list as [1, 2, 3]"
    elif re.fullmatch(r"[-+.\d]*\d(e[-+]?\d+)? ?[^\d\s]+", text, re.IGNORECASE):
        remedy = "leave out the unit, as in 77e9 for 77 GHz"
    else:
        raise ConfigError(f"{quoted(text)} is not a finite number")
    raise ConfigError(f"{quoted(text)} is not a number: {remedy}")


def quoted(text: str) -> str:
    """Text from a file, made short and printable for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def spreadsheet_text(text: str) -> str:
    """Text that no spreadsheet runs as a formula, whichever separator it splits on."""
    text = "".join(letter if letter.isprintable() and letter != ";" else " " for letter in text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def suggestion(word: str, known: Collection[str]) -> str:
    """What to write in place of an unknown word: the nearest known one, or else all of them."""
    word = word[:_LONGEST_QUOTE]
    nearest = difflib.get_close_matches(word, known, n=1) or [
        name for name in known if word and (name in word.split("_") or word in name.split("_"))
    ]
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(known)}"
