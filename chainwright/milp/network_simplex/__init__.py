"""The generalised network simplex method: LPs that are networks with gains, solved again in microseconds."""
