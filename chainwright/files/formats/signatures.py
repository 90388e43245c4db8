"""How the content of each format starts."""

import re

ZIP, XLS = b"PK", b"\xd0\xcf\x11\xe0"
# Past byte-order marks, spaces and the zeros of UTF-16.
_MARKUP = re.compile(
    rb"[\xef\xbb\xbf\xfe\xff\s]*+(?:<[?!]|<(?:html|head|body|table|meta|style|div|\w*:?workbook)\b|mime-v)",
    re.IGNORECASE,
)


def is_markup(content: bytes) -> bool:
    return bool(_MARKUP.match(content[:1000].replace(b"\0", b"")))
