"""The one `build()`, the network that rules add to, and what tightens it."""
