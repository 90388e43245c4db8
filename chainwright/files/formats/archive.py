"""Zip files, which xlsx and ods workbooks are too, unpacked within the limits."""

import io
import zipfile
import zlib
from collections.abc import Callable
from xml.parsers import expat

from chainwright.faults import InvalidInputError
from chainwright.files.sheet import Allowance, unreadable

MOST_MEMBERS = 10_000
_DEEPEST_XML = 100
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)

Attributes = dict[str, str]


class Archive:
    def __init__(self, source: str, content: bytes, allowance: Allowance) -> None:
        self.source, self.allowance = source, allowance
        # Opening a zip already builds an object for each entry of its directory.
        if content.count(b"PK\x01\x02") > MOST_MEMBERS:
            raise unreadable(source, f"It holds more than {MOST_MEMBERS:,} files.", "limit_exceeded")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise unreadable(source, "The file is damaged or cut short. Save or send it again.") from None
        self.members = [member for member in self._zip.infolist() if not member.filename.endswith(("/", "\\"))]
        self._parts = {path_of(member).casefold(): member for member in self.members}
        unpacked = sum(member.file_size for member in self.members)
        allowance.check("Bytes once unpacked", unpacked, "max_request_bytes", source)

    def __contains__(self, part: str) -> bool:
        return part.casefold() in self._parts

    def read(self, member: zipfile.ZipInfo) -> bytes:
        source = f"{self.source}/{path_of(member)}"
        self.allowance.take_bytes(member.file_size, source)
        if member.flag_bits & 1:
            raise unreadable(source, "It is protected by a password. Save it without one.")
        # Only with these methods, and only when asked for a size, does Python stop unpacking at the declared size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise unreadable(source, "It is packed with an unusual method. Zip it with the standard one, Deflate.")
        try:
            with self._zip.open(member) as packed:
                return packed.read(member.file_size + 1)
        except _DAMAGE:
            raise unreadable(source, "The file is damaged or cut short. Save or send it again.") from None

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] = lambda tag: None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Stream an XML part to the handlers, which get tags without their prefixes."""
        if part not in self:
            raise unreadable(self.source, f"The workbook is damaged: it lacks {part[:100]}.")
        parse_xml(self.source, part, self.read(self._parts[part.casefold()]), self.allowance, start, end, text)

    def find(self, part: str, wanted: str) -> list[Attributes]:
        """The attributes of each element with this tag."""
        found: list[Attributes] = []
        self.parse(part, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
        if len(found) > MOST_MEMBERS:
            raise unreadable(self.source, f"It has more than {MOST_MEMBERS:,} sheets or parts.", "limit_exceeded")
        return found


def parse_xml(
    source: str,
    part: str,
    content: bytes,
    allowance: Allowance,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None],
    text: Callable[[str], None] | None,
) -> None:
    # A cell is an element or two, and most elements are closed by a second tag.
    allowance.check("Cells in a sheet", content.count(b"<") // 3, "max_cells", source)
    open_tags: list[str] = []

    def opened(tag: str, attributes: Attributes) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > _DEEPEST_XML:
            raise ValueError("its elements nest too deeply")
        start(open_tags[-1], attributes)

    def declared(*_: object) -> None:
        raise ValueError("it declares a document type, as no spreadsheet does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: end(open_tags.pop())
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, declared
    try:
        parser.Parse(content, True)
    except InvalidInputError:
        raise
    except (expat.ExpatError, ValueError, LookupError, OverflowError) as error:
        raise unreadable(source, f"The workbook is damaged in {part[:100]}: {str(error)[:100]}.") from None


def path_of(member: zipfile.ZipInfo) -> str:
    return member.filename.replace("\\", "/").lstrip("/")
