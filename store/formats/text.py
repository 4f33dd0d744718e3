"""From a file's bytes to its text. Every reader starts here."""

import codecs
import re
import unicodedata
from pathlib import Path

from adjust import DataError
from adjust.wording import listed

LARGEST_FILE = 1 << 30  # bytes; a 100,000-station network in Gama XML is about a twentieth
LONGEST_LINE = 100_000  # characters, outside XML

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_BINARY = re.compile(r"[\x00-\x01\x04-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(r"[^\W\d_]*[^\x00-\x7f](?:[^\W\d_]|[^\x00-\x7f])*")
_SIGNS = "°º²³µ±´‘’“”–—\xa0"

# Statistical detectors need prose, and a survey file has a few names. So a code page is judged by
# whether those could come from one language. The commoner reading wins a tie.
_ALPHABETS = (
    ("cp1252", "äöüß àâçéèêëîïôùûœ áéíóúñü áàâãçéêíóôõú åäöé åæøé áðéíóúýþæö"),
    ("cp1250", "čćđšž áčďéěíňóřšťúůýž áäčďéíľĺňóôŕšťúýž ąćęłńóśźż áéíóöőúüű ăâîşţ"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґђјљњћџў"),
    ("cp1254", "çğıİöşü"),
    ("cp1253", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ"),
    ("cp850", "äöüß àâçéèêëîïôùû áéíóúñü åæø"),
    ("mac_roman", "äöüß àâçéèêëîïôùû áéíóúñü åæø"),
)


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or raise DataError with the reason."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > LARGEST_FILE:
                raise DataError(f"{path} is larger than 1 GB, which is the limit. Split it.")
            return file.read() if path.is_file() else file.read(LARGEST_FILE)  # a pipe has no size
    except FileNotFoundError:
        raise DataError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        reason = "It is a folder; name the files in it" if path.is_dir() else error.strerror
        raise DataError(f"{path} cannot be read. {reason}.") from None


def decoded(content: bytes, source: str, encoding: str = "") -> tuple[str, list[str]]:
    """Return the text, with plain line ends, and a warning if its encoding had to be inferred."""
    warnings = []
    if encoding := encoding or _marked_encoding(content):
        text = _decoded_as(content, encoding, source)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            encoding = _declared_encoding(content) or _mostly_utf8(content) or _likely_code_page(content)
            text = _decoded_as(content, encoding, source)
            words = dict.fromkeys(word for word in _FOREIGN_WORD.findall(text) if word.strip(_SIGNS))
            if words and not _declared_encoding(content):
                warnings.append(
                    f"{source} is not in UTF-8, and was read as {encoding}: {listed(words, 4)}. "
                    "If that is misspelt, name the code page with --encoding."
                )
    if _BINARY.search(text, 0, 4096):
        raise DataError(f"{source} is not a text file. Export it as text, or save it as CSV or XLSX.")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a\n").rstrip("\x1a\0"), warnings


def _marked_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if 2 * high.count(0) > len(high) > 0 and 0 not in low:
            return encoding
    return ""


def _declared_encoding(content: bytes) -> str:
    declared = _DECLARED.match(content[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else ""


def _mostly_utf8(content: bytes) -> str:
    """Any code page would garble such a file's names, so it is better refused at its stray byte."""
    text = content.decode(errors="replace")
    strays = text.count("\ufffd")
    return "utf-8" if len(text) - len(text.encode("ascii", "ignore")) > 2 * strays else ""


def _decoded_as(content: bytes, encoding: str, source: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise DataError(
            f"{source}: there is no encoding '{encoding}'. Use one like utf-8 or cp1250."
        ) from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"{source}, line {line}: the text is not {encoding}. Save it as UTF-8, or give --encoding."
        ) from None


def _likely_code_page(content: bytes) -> str:
    sample = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:1_000_000])[:500])

    def oddities(entry: tuple[str, str]) -> int:
        words = [word.strip(_SIGNS) for word in sample.decode(entry[0], "replace").split(" ")]
        letters = [letter.lower() for word in words for letter in word if not letter.isascii()]
        strangers = min(sum(letter not in known for letter in letters) for known in entry[1].split())
        return strangers + sum(_is_odd(word, latin=entry[0] not in ("cp1251", "cp1253")) for word in words)

    return min(_ALPHABETS, key=oddities)[0]


def _is_odd(word: str, *, latin: bool) -> bool:
    plain = sum(letter.isascii() for letter in word)
    if not latin:
        return 0 < plain < len(word)
    # An è before a vowel, or a capital one before a small letter, is far likelier a Central European č.
    return (len(word) > 2 and not plain) or bool(re.search("È[a-z]|è[aiou]", word))


def require_short_lines(text: str, source: str) -> None:
    """Raise DataError for a line that no survey record needs."""
    if found := re.search(f"^.{{{LONGEST_LINE + 1}}}", text, re.MULTILINE):
        line = text.count("\n", 0, found.start()) + 1
        raise DataError(
            f"{source}, line {line} has over {LONGEST_LINE:,} characters, which is the limit. Check that it "
            "is the right file."
        )
