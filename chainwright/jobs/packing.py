"""Scenarios, plans and results travel and rest as gzipped JSON."""

import gzip
from typing import Any

import orjson


def pack(document: object) -> bytes:
    return gzip.compress(orjson.dumps(document), compresslevel=1)


def unpack(packed: bytes) -> Any:
    return orjson.loads(gzip.decompress(packed))
