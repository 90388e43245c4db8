"""The one `build()`, the ways to sequence runs in it, and what tightens it. Numbers are the paper's equations."""
