"""Sparse mixed-integer models, and the solver processes that run them. Every model maximises."""
