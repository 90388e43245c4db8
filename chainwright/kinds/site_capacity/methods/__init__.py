"""The general path, the paper's decompositions, and the fast path. docs/problems/site-capacity.md says how they fit."""
