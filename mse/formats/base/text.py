"""The one place where the bytes of a user's file become numbered lines of text."""

import codecs
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from mse.core.errors import InputError
from mse.formats.base.limits import MAX_BYTES, MAX_LINE_LENGTH, MAX_LINES

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.+-"}
_START = 2**21  # bytes


@dataclass(frozen=True, slots=True)
class Line:
    """One line of a file, without its line end. The first has number 1."""

    file: str
    number: int
    text: str

    @property
    def place(self) -> str:
        """The file and line, for a message."""
        return f"{self.file}, line {self.number}" if self.number else self.file

    @property
    def content(self) -> str:
        """The text before any `#` comment, trimmed."""
        return self.text.partition("#")[0].strip()

    def error(self, cause: str) -> InputError:
        """An error that names this line."""
        return InputError(f"{self.place}: {cause}")


def read_bytes(path: str | Path, count: int = -1) -> bytes:
    """The bytes of a regular file within the size limit, or the first `count` of them."""
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise InputError(f"{path}: {size:,} bytes is over the limit of {MAX_BYTES:,}")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error


def read_text(path: str | Path, *, start_only: bool = False) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Latin-1, with every line end as `\\n`.

    Args:
        start_only: Read no more than tells what kind of file it is.
    """
    data = read_bytes(path, _START if start_only else -1)
    is_cut = start_only and len(data) == _START
    encoding = _encoding(data)
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=not is_cut)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: damaged {encoding} text at byte {error.start}") from None
        text = _legacy_text(data.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = plain_text(text.replace("\r\n", "\n").replace("\r", "\n"))
    return text.rpartition("\n")[0] or text if is_cut else text


def plain_text(text: str) -> str:
    """Accents joined to their letters, and full-width numbers as ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)


def is_in_code_page(path: str | Path) -> bool:
    """Whether the file is not Unicode, so that `read_text` had to assume Latin-1."""
    data = read_bytes(path)
    return _encoding(data) == "utf-8" and data.decode(errors="ignore").encode() != data


def split_lines(text: str, file: str | Path) -> list[Line]:
    """All the lines of `read_text`'s result, blank ones included."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{file}: more than the limit of {MAX_LINES:,} lines")
    name = str(file)
    lines = [Line(name, number, row) for number, row in enumerate(text.split("\n"), start=1)]
    for line in lines:
        if len(line.text) > MAX_LINE_LENGTH:
            raise line.error(f"longer than the limit of {MAX_LINE_LENGTH:,} characters")
    return lines


def read_lines(path: str | Path) -> list[Line]:
    """All the lines of a file, blank ones included."""
    return split_lines(read_text(path), path)


def first_lines(path: str | Path, count: int = 1000) -> list[Line]:
    """The start of a file, which says what kind it is without the cost of all its lines."""
    return split_lines("\n".join(read_text(path, start_only=True).split("\n", count)[:count]), path)


def quoted(text: str) -> str:
    """A user's text for a one-line message: escaped, and cut if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 without a mark have a zero in every other byte.
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _legacy_text(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
