"""Simulated annealing on whole schedules, each valued by its exact linear programme."""
