"""A resonant half bridge with its tank, its rectifier and the parts that set its frequency."""

import math
from typing import NamedTuple

from ..magnetics.assumed import Duty
from .controller_parts import PIN_ROLES
from .kind import Kind, Role
from .oscillator import Oscillator
from .resonance import Tank
from .sizer import Plant, Sizer
from .wound import built_inductance, built_ratio, wind


class _Tuning(NamedTuple):
    """`nominal` and `lowest` are frequencies over the resonance."""

    gain: float
    quality: float
    inductance_ratio: float
    resonance: float
    nominal: float
    lowest: float


# For a voltage the tank runs near resonance, where the load hardly moves its gain. For a current it runs well above,
# where a short circuit only doubles the current.
_FOR_A_VOLTAGE, _FOR_A_CURRENT = _Tuning(0.95, 0.4, 5, 100e3, 1.12, 0.7), _Tuning(0.75, 1.0, 3, 70e3, 1.36, 1.08)
# Of the resonance. There a short circuit draws less than the load.
_HIGHEST = 3.0
# The tank current at its limit, over that at the load.
_OVERLOAD = 2.6


def _size(s: Sizer) -> None:
    board = s.board
    tuning = _FOR_A_CURRENT if {"current_loop", "leds"} <= board.features else _FOR_A_VOLTAGE
    tank = _size_tank(s, tuning)
    rms = math.pi / math.sqrt(8) * board.iout / tank.ratio
    s.part("gate_resistors", 15)
    s.part("bootstrap", 100e-9)
    if s.controller.has("bridge_sense"):
        s.part("sense", s["vcs"] / (2.4 * math.sqrt(2) * rms))
    if s.options["rectifier"] == "synchronous":
        s.mosfet("rectifiers", board.iout, 2 * board.vout, 0.01 * board.power)
        s.part("rectifier_gate_resistors", 10)
        s.part("rectifier_controller")
        # The damping stands in for the minimum on-time, with which a real controller ignores their ringing.
        s.part("rectifier_leads", 8e-9, rs=0.2e-3, rp=0.3)
    else:
        role = "diodes" if s.options["rectifier"] == "centre-tap" else "bridge_diodes"
        s.part(role, vf=0.8 * min(board.iout / 2, 1) ** -0.03 * max(board.iout / 2, 1) ** -0.3, cj=60e-12)
        s.rate(role, board.vout * (2 if role == "diodes" else 1), 1.4)
    if s.controller.has("frequency") and "frequency_search" not in board.features:
        _size_timing(s, tank, tuning)
    board.farads = 30 * board.iout / (board.vout * tank.resonance)


def _size_tank(s: Sizer, tuning: _Tuning) -> Tank:
    board, is_fixed = s.board, s.controller.oscillator == "fixed"
    drop = 2.0 if s.options["rectifier"] == "bridge" else 1.0
    gain, vbus = 1.0 if is_fixed else tuning.gain, (board.low + board.high) / 2
    ratio = s.figure("transformer", "ratio", built_ratio(s, "transformer") or gain * vbus / 2 / (board.vout + drop))
    rms = math.pi / math.sqrt(8) * board.iout / ratio
    s.mosfet("switches", rms, board.high, 0.005 * board.power)
    resonance = s["frequency"] if is_fixed else min(tuning.resonance, 0.08 / s["tdead"])
    impedance = tuning.quality * 8 * ratio**2 * board.vout / board.iout / math.pi**2
    farads = s.part("capacitor", 1 / (2 * math.pi * resonance * impedance), esr=None)
    s.rate("capacitor", board.high, 1.5)
    henries = 1 / (2 * math.pi * resonance) ** 2 / farads
    leakage = s.figure("transformer", "leakage", (0.15 if s.designators("choke") else 1) * henries)
    henries = leakage + s.part("choke", built_inductance(s, "choke") or max(henries - leakage, 0.1 * henries))
    # The magnetising current must swing the half bridge within the dead time.
    swung = 2 * s.output_farads("switches") + 30e-12
    magnetising = min(tuning.inductance_ratio * henries, s["tdead"] / (12 * swung * resonance))
    magnetising = s.part("transformer", built_inductance(s, "transformer") or magnetising, cw=20e-12)
    s.condition("unexplained_rs", None, "ohm", "loss that no part explains, in the tank", sign="non-negative")
    tank = Tank(henries, farads, magnetising, ratio)
    _wind(s, tank, s["frequency"] if is_fixed else tuning.nominal * tank.resonance, board.vout + drop)
    return tank


def _wind(s: Sizer, tank: Tank, frequency: float, volts: float) -> None:
    power, load_rms = s.board.power, math.pi / math.sqrt(8) * s.board.iout
    swing, leakage = tank.ratio * volts / (2 * frequency), s.figure("transformer", "leakage")
    rms = math.hypot(load_rms / tank.ratio, swing / tank.lm / math.sqrt(12))
    amps, choke = math.sqrt(2) * rms, tank.lr - leakage
    wind(s, "choke", Duty(frequency, _OVERLOAD * choke * amps, 2 * choke * amps, rms, rms, 0.008 * power), ("rs",))
    # With no choke, the leakage is that of windings side by side, and its flux passes through the core.
    bobbin, peak = ("layered", 0.8 * swing) if s.designators("choke") else ("sectional", 0.8 * swing + leakage * amps)
    secondaries = 1 if s.options["rectifier"] == "bridge" else 2
    duty = Duty(frequency, peak, swing, rms, rms, 0.015 * power, secondaries, load_rms, bobbin)
    wind(s, "transformer", duty, ("rpri", "rsec", "rp"))


def _size_timing(s: Sizer, tank: Tank, tuning: _Tuning) -> None:
    board, oscillator = s.board, Oscillator.of(s.controller.oscillator, s.__getitem__)
    has_loop, volts = "loop" in board.features, s["vfmin"]
    s.condition("timing_error", None, "", "the timing resistors act off their values by this", sign="any", below=0.5)
    nominal = tuning.nominal * tank.resonance
    lowest = oscillator.current(tuning.lowest * tank.resonance if has_loop else nominal)
    lowest = volts / s.part("fmin_resistor", volts / lowest)
    span = max(oscillator.current(min(_HIGHEST * tank.resonance, 0.25 / s["tdead"])) - lowest, 0.2 * lowest)
    if s.controller.has("soft_start"):
        s.part("soft_start_capacitor", 3e-3 / s.part("soft_start_resistor", volts / span))
    if has_loop:
        span = volts / s.part("fmax_resistor", volts / span)
        s.part("fmax_filter", 10e-9)
        ohms = board.vout / board.iout
        slope = math.log(float(tank.gain(nominal, ohms) / tank.gain(1.01 * nominal, ohms)))
        slope /= oscillator.current(1.01 * nominal) - oscillator.current(nominal)
        board.plant = Plant(span, abs(slope) * ohms / (board.load_ohms + 0.1 * ohms), 80.0, stiff=True)


KIND = Kind(
    "llc",
    "A resonant half bridge with its transformer and rectifier.",
    _size,
    {
        "switches": Role("mosfet", "MHB", "half bridge, high side and low side", count=2),
        "gate_resistors": Role("resistor", "RGHB", "half bridge's gate", count=2),
        "bootstrap": Role("capacitor", "CBOOT", "bootstrap"),
        "sense": Role("resistor", "RSHB", "half bridge's current sense", "parallel"),
        "choke": Role("inductor", "LR", "resonant inductor", presence="usual"),
        "capacitor": Role("capacitor", "CR", "resonant capacitor", "parallel"),
        "transformer": Role("transformer", "TLLC", "transformer, as its magnetising inductance"),
        "diodes": Role("diode", "DR", "centre-tapped rectifier, each side in turn", "parallel", count=2),
        "bridge_diodes": Role("diode", "DR", "bridge rectifier", count=4),
        "rectifiers": Role("mosfet", "MSR", "synchronous rectifier", count=2),
        "rectifier_gate_resistors": Role("resistor", "RGSR", "rectifier's gate", count=2),
        "rectifier_leads": Role(
            "inductor", "LSR", "rectifier's leads, which its controller senses too", count=2, presence="optional"
        ),
        "rectifier_controller": Role("ir11682", "ICSR", "rectifier's controller"),
        "fmin_resistor": Role("resistor", "RFMIN", "lowest frequency"),
        "fmax_resistor": Role("resistor", "RFMAX", "highest frequency, in series with the opto", "series"),
        "fmax_filter": Role(
            "capacitor", "CFMAX", "to ground after each fmax_resistor", "parallel", presence="optional"
        ),
        "soft_start_resistor": Role("resistor", "RSS", "frequency at the start"),
        "soft_start_capacitor": Role("capacitor", "CSS", "soft start"),
        **PIN_ROLES,
    },
    conditions=("timing_error", "unexplained_rs"),
    options={"rectifier": ("centre-tap", "bridge", "synchronous")},
    takes=("dc",),
    gives="pulsed",
    output="out",
    controller="resonant",
    pins={"high_gate": "ho_drive", "low_gate": "lo_drive", "boot": "boot", "switch_node": "hb"},
    more_pins={"frequency": "fmin_pin", "bridge_sense": "cs_pin", "soft_start": "soft_start"},
    provides=(
        "driver",
        "isolated",
    ),
)
