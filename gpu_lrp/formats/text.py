"""Bytes to text, for every reader: the one place that knows about encodings and line ends."""

import codecs
import re
from pathlib import Path

from ..model.errors import InputError
from ..model.limits import MAX_FILE_BYTES
from ..model.memory import require_memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What spreadsheets save as "CSV", the commonest first: it wins where several fit equally well.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp932", "gb18030", "cp949"]


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size <= MAX_FILE_BYTES:
            require_memory(8 * size, f"{path}: its contents")
            with path.open("rb") as file:
                data = file.read(size + 1 if path.is_file() else MAX_FILE_BYTES + 1)  # a pipe has no size
            size = len(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {(error.strerror or str(error)).lower()}.") from None
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20:,} MB.")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """The text of a file, with "\\n" line ends. `encoding` applies unless the file is plainly Unicode."""
    chosen = _unicode_encoding(data) or encoding or _code_page(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'--encoding: there is no encoding "{chosen}". Try cp1252, cp1250 or cp1251.') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: this is not {chosen} text. Save the file as UTF-8.") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as CSV or xlsx.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    if chosen in _CODE_PAGES and not encoding and notes is not None:
        sample = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        notes.append(
            f'{path} is not UTF-8, and was read as {chosen}. If "{sample and sample[0]}" looks wrong, give --encoding.'
        )
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        # UTF-8 with a stray byte is an error to report, not a code page: those seldom pass for UTF-8 by chance.
        letters = re.sub("[\0-\x7f]", "", data[: 1 << 22].decode(errors="replace"))
        return "utf-8" if 2 * letters.count("\ufffd") < len(letters) - 1 else None
    return "utf-8"


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only words with other than ASCII letters say anything; numbers and lone signs drown that out.
    found = re.findall(rb"[^\0-@]{3,}", data[: 1 << 22])
    words = b" ".join(word for word in found if not word.isascii())[:65536]
    mess = {}
    for page in _CODE_PAGES if words else ():
        if (fit := from_bytes(words, cp_isolation=[page], threshold=1).best()) is not None:
            mess[page] = fit.chaos + _oddness(str(fit)) + 0.1 * (page != "cp1252")
    return min(mess, key=mess.__getitem__, default="cp1252")


def _oddness(words: str) -> float:
    """The share of non-ASCII characters that a wrong page gives away: signs in a word, capitals after small letters."""
    pairs = [
        (before, own) for before, own in zip(" " + words, words) if not own.isascii() and own not in "’´–—°€“”\xa0"
    ]
    return sum(not own.isalpha() or (own.isupper() and before.islower()) for before, own in pairs) / max(1, len(pairs))


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)
