"""From bytes to text."""

import codecs
import re
from collections.abc import Iterable

from chainwright.faults import quote
from chainwright.files.log import Log
from chainwright.files.sheet import unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 2**16
# In Western text accents come one or two at a time, and no symbol stands inside a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-zÀ-ÿ][£¥¦§¨©ª¬¯±³¹¼½¾¿¶]{1,2}[A-Za-zÀ-ÿ]|[£¥¯][A-Za-zÀ-ÿ]{2}")


def unicode_encoding(content: bytes) -> str | None:
    """The form of Unicode that the bytes are in, if any."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if abs(even - odd) > min(len(content), 200) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def likely_code_page(contents: Iterable[bytes]) -> str:
    """One code page for all the files that are not Unicode, so that a name reads the same in each."""
    legacy = (content for content in contents if unicode_encoding(content) is None)
    lines = (line for content in legacy for line in content[:_SAMPLE].splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE]
    as_utf8 = sample.decode(errors="replace")
    if 2 * as_utf8.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        return "utf-8"  # With a few stray bytes, which a code page would hide by garbling the rest.
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def decode(source: str, content: bytes, code_page: str, guesses: Log | None) -> str:
    """The text, by `code_page` unless it is Unicode. If that is a guess, `guesses` is told."""
    known = unicode_encoding(content)
    encoding = known or code_page
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"This is not {encoding} text. Save the file as UTF-8, or set encoding."
        raise unreadable(f"{source}, line {line}", message, "unknown_encoding") from None
    if not known and guesses and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        message = f"The file is not Unicode and was read as {encoding}, giving {quote(word[0])}. If not, set encoding."
        line = text.count("\n", 0, word.start()) + 1
        guesses.warn("assumed_encoding", message, f"{source}, line {line}")
    return text.lstrip("\ufeff")
