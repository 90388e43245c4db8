"""Linear programmes that are networks with gains, solved again in microseconds after a few bounds change."""
