// Files as one zip, which is how the service takes a folder of tables. They are stored, not compressed.

const [LOCAL_HEADER, DIRECTORY_ENTRY, DIRECTORY_END] = [0x04034b50, 0x02014b50, 0x06054b50];
const [VERSION, UTF8_NAMES, NEW_YEAR_1980] = [20, 0x800, 33];
const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes) {
  return ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1) >>> 0;
}

const short = (value) => [value & 255, (value >>> 8) & 255];
const long = (value) => [...short(value), ...short(value >>> 16)];
const record = (...fields) => Uint8Array.from(fields.flat());

/** From `[path, Uint8Array]` pairs: fewer than 65,536, and under 4 GB in all. */
export function zip(members) {
  const [contents, directory] = [[], []];
  let offset = 0;
  for (const [path, bytes] of members) {
    const name = [...new TextEncoder().encode(path)];
    const facts = [
      ...[VERSION, UTF8_NAMES, 0, 0, NEW_YEAR_1980].flatMap(short),
      ...[crc32(bytes), bytes.length, bytes.length].flatMap(long),
      ...[name.length, 0].flatMap(short),
    ];
    const header = record(long(LOCAL_HEADER), facts, name);
    contents.push(header, bytes);
    directory.push(record(long(DIRECTORY_ENTRY), short(VERSION), facts, Array(10).fill(0), long(offset), name));
    offset += header.length + bytes.length;
  }
  const size = directory.reduce((total, entry) => total + entry.length, 0);
  const counts = [0, 0, members.length, members.length].flatMap(short);
  return new Blob([...contents, ...directory, record(long(DIRECTORY_END), counts, long(size), long(offset), short(0))]);
}
