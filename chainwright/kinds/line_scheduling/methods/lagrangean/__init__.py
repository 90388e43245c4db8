"""Lagrangean decomposition by line: with a multiplier on each order, a line's best schedule is a longest path."""
