"""The usual rating that covers a part's stress with the usual margin."""

import math

_VOLTS = {
    "capacitor": (16, 25, 35, 50, 63, 80, 100, 160, 200, 250, 315, 400, 450, 500, 630, 800, 1000, 1250, 1600, 2000),
    "resistor": (50, 150, 200, 350, 500, 750, 1000, 1500),
    "semiconductor": (30, 40, 60, 80, 100, 150, 200, 250, 300, 400, 500, 600, 650, 800, 900, 1000, 1200, 1700),
    # The peaks of the AC ratings 275, 310, 350 and 440 V.
    "line capacitor": (389, 438, 495, 622),
}
_AMPS = (0.2, 0.5, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 30, 40, 60, 80, 100)
_WATTS = (0.125, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 25, 50)
_VOLTAGE_MARGINS = {"capacitor": 1.06, "resistor": 1.2, "semiconductor": 1.2, "line capacitor": 1.0}
_CURRENT_MARGIN, _POWER_MARGIN = 1.5, 2.0
# What each kind of part is bought by.
RATED_BY = {
    "resistor": ("power", "voltage"),
    "capacitor": ("voltage",),
    "line capacitor": ("voltage",),
    "inductor": ("rms", "current"),
    "ignitor": ("rms", "current"),
    "zener": ("power",),
    **dict.fromkeys(("mosfet", "diode", "igbt"), ("voltage", "rms")),
}
UNITS = {"voltage": "V", "current": "A", "rms": "A", "power": "W"}


def class_of(stage: str, role: str, part: str) -> str:
    """A capacitor across the line must be of class X."""
    return "line capacitor" if part == "capacitor" and stage == "line_input" and role != "reservoir" else part


def rating_for(part: str, quantity: str, stress: float) -> float:
    usual: tuple[float, ...]
    if quantity == "voltage":
        family = part if part in _VOLTS else "semiconductor"
        usual, needed = _VOLTS[family], _VOLTAGE_MARGINS[family] * stress
    elif quantity == "power":
        usual, needed = _WATTS, _POWER_MARGIN * stress
    else:
        usual, needed = _AMPS, _CURRENT_MARGIN * stress
    return float(next((each for each in usual if each >= needed), math.ceil(needed)))
