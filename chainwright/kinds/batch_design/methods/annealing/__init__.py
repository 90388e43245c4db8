"""The compiled part of simulated annealing on the open plants and their designs."""
