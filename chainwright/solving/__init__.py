"""From a scenario to its result. The command line, the workers and library users all come through `solve`."""

from chainwright.solving.driver import solve

__all__ = ["solve"]
