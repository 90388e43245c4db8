"""The general path, the paper's decomposition and the fast path."""
