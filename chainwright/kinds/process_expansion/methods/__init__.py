"""The general path, the fast path and the papers' algorithms."""
