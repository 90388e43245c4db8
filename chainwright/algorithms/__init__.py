"""The solution methods, each written once over a small protocol. None knows a kind, and all maximise."""
