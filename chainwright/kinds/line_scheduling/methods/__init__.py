"""The ways to solve this kind: the general path, the paper's decompositions and the fast paths."""
