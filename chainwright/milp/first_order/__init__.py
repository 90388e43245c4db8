"""Linear programmes solved roughly, many at a time, with bounds that are exact."""
