"""File formats, each from bytes to cells or back. Nothing here knows a scenario's tables."""
