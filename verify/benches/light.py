"""Flicker, with light taken as proportional to current."""

from ..spice.waves import Array


def low_risk_modulation(frequency: float) -> float:
    """The deepest modulation, in per cent, that IEEE 1789-2015 counts as low risk."""
    return min(0.025 * frequency if frequency < 90 else 0.08 * frequency, 100.0)


def modulation(current: Array) -> float:
    """In per cent."""
    most, least = float(current.max()), max(float(current.min()), 0.0)
    return 100 * (most - least) / max(most + least, 1e-12)
