"""Ways in which a simulation gives no result."""

from ...generators.errors import LampspiceError

# A run that takes longer than this many seconds counts as hung.
DEFAULT_TIME_LIMIT = 600.0


class SimulatorError(LampspiceError):
    """ngspice is missing, or a run crashed, hung, aborted or did not settle."""

    def __init__(self, message: str, deck: str = "") -> None:
        super().__init__(message)
        self.deck = deck


class SimulatorMissingError(SimulatorError):
    """The ngspice library cannot be found or loaded."""


class UnsettledError(SimulatorError):
    """A run finished, but not in a steady state or not with its energy books closed."""
