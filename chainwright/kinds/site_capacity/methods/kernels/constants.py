"""What the kernels share with the trains' network."""

IDLE = -1
"""In a route, a period in which the train runs nothing."""
BARRED = -1e200
"""The gain of an arc that does not exist. Unlike minus infinity it can be subtracted from itself."""
