"""The ways to solve: the general path, the fast paths and the paper's algorithms."""
