"""The fast path: Lagrangean relaxation by train, and the searches that it guides."""
