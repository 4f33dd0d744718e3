"""Text that the system hands over, such as a file's name, need not be UTF-8."""

import re

_UNDECODED = re.compile("[\ud800-\udfff]")


def legible(text: str) -> str:
    r"""Return text that can be stored and printed, with each byte that is not UTF-8 written like \xe8."""
    return _UNDECODED.sub(lambda found: _spelt(ord(found[0])), text)


def _spelt(code: int) -> str:
    # Python keeps such a byte at U+DC00 plus its value. Other halves of pairs come from Windows.
    return f"\\x{code - 0xDC00:02x}" if 0xDC80 <= code <= 0xDCFF else f"\\u{code:04x}"
