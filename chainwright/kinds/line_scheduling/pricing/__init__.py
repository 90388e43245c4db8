"""Lagrangean decomposition by line: with a price on each order, a line's best schedule is a longest path."""
