"""The tests of a PFC controller whose one pin senses both the switch's current and its drain."""

from collections.abc import Callable, Mapping

import numpy as np

from ...generators.text.values import spice_number
from ..benches.pins import US, Drive, Drives, PinTest, late, volts, when, widths
from ..spice.waves import Waves
from .pin_tests import Chip

_RING = 2 * US


def _ringing(chip: Chip) -> Drive:
    """A drain that rings about a line just above brown-in, and stays below the current limit."""
    return Drive("V", f"SIN({spice_number(1.1 * chip.figures['vbrown'])} 0.1 {spice_number(1 / _RING)})")


def drain_drives(chip: Chip) -> Drives:
    """The line is there, and the drain never rings."""
    return {"drain_sense": volts(1.05 * chip.get("vbrown", 0.3))}


def _there_and_back(start: float, turn: float, stop: float) -> Drive:
    return Drive("V", ((0, start), (stop / 2, turn), (stop, start)))


def _pause(chip: Chip, w: Waves, pin: str) -> tuple[float, float]:
    """The pin as the longest pause in the switching begins, and as it ends."""
    starts = w.rises(w["gate"], chip.supply / 2)
    last = int(np.argmax(np.diff(starts)))
    return when(w, pin, starts[last:]), when(w, pin, starts[last + 1 :])


def _brown_in(chip: Chip) -> PinTest:
    def measure(w: Waves) -> dict[str, float]:
        return {"vbrown": when(w, "drain_sense", w.rises(w["comp"], 0.1))}

    return PinTest({"drain_sense": volts((0, 0), (200, 1.5 * chip.figures["vbrown"]))}, 200 * US, measure)


def _amplifier(chip: Chip) -> PinTest:
    vref, knee = chip.figures["vref"], chip.figures["verror"]
    errors = knee * np.array([0.3, 0.7, 1.3, 1.7, 20])
    steps = [(10 * index + at, vref - error) for index, error in enumerate(errors) for at in (0, 9)]

    def measure(w: Waves) -> dict[str, float]:
        amps = w.at(w["i(vcomp)"], (10 * np.arange(len(errors)) + 8) * US)
        slow, _, fast, _ = np.diff(amps) / np.diff(errors)
        bend = errors[1] + (fast * (errors[2] - errors[1]) - amps[2] + amps[1]) / (fast - slow)
        return {"gm": slow, "gm_fast": fast, "verror": bend, "icomp": amps[-1]}

    return PinTest({"feedback": volts(*steps), "comp": volts(2)}, 50 * US, measure)


def _comp_clamp(_: Chip) -> PinTest:
    return PinTest({}, 20 * US, lambda w: {"comp_high": late(w, "comp")})


def _burst(chip: Chip) -> PinTest:
    level, stop = chip.figures["vburst"], 200 * US

    def measure(whole: Waves) -> dict[str, float]:
        w = whole.between(10 * US)
        drawn, between = -w["i(vsupply)"], chip.figures["iq_run"] / 2
        stops, starts = when(w, "comp", w.falls(drawn, between)), when(w, "comp", w.rises(drawn, between))
        return {"vburst": stops, "vburst_hys": starts - stops, "iq_burst": float(w.at(drawn, stop / 2))}

    comp = _there_and_back(level + 2 * chip.figures["vburst_hys"], 0.8 * level, stop)
    return PinTest({"comp": comp, "gate": None}, stop, measure)


def _over_voltage(chip: Chip) -> PinTest:
    def measure(w: Waves) -> dict[str, float]:
        stops, starts = _pause(chip, w, "feedback")
        return {"vovp": stops, "vovp_hys": stops - starts}

    level, width, stop = chip.figures["vovp"], chip.figures["vovp_hys"], 600 * US
    feedback = _there_and_back(level - 1.3 * width, level + 0.3 * width, stop)
    drives = {"feedback": feedback, "comp": volts(chip.figures["comp_full"]), "drain_sense": _ringing(chip)}
    return PinTest(drives, stop, measure)


def _on_time(chip: Chip) -> PinTest:
    """At the lowest line level with COMP at its highest, and then at the next level."""
    low, high = 0.95 * chip.figures["vff_fall"], 1.13 * chip.figures["vff_rise"]

    def measure(w: Waves) -> dict[str, float]:
        lengths = widths(w, "gate", chip.supply / 2)[1]
        return {"ton_max": lengths[1], "gff_step": lengths[-1] / lengths[1]}

    drives = {"comp": volts(chip.figures["comp_high"]), "drain_sense": volts((0, low), (300, low), (310, high))}
    return PinTest(drives, 3000 * US, measure, step=US, start={"line_room": 1 - low})


def _current_limit(chip: Chip) -> PinTest:
    level = chip.figures["current_limit"]

    def measure(w: Waves) -> dict[str, float]:
        return {"current_limit": when(w, "drain_sense", w.falls(w["gate"], chip.supply / 2))}

    sensed = Drive("B", f"V={spice_number(0.8 * level)}+{spice_number(2 * level / chip.supply)}*V(choke)")
    drives = {"comp": volts(chip.figures["comp_high"]), "drain_sense": sensed}
    return PinTest(drives, 20 * US, measure, step=50e-9, start={"line_room": 1 - chip.figures["vbrown"]})


def _valley(chip: Chip) -> PinTest:
    """After the first pulse the drain falls at once. After the second it falls a little, and stays high."""
    pulse = (chip.figures["tvalley"] + chip.figures["ton_max"]) / US
    first, second, low = pulse + 3, pulse + 6 + chip.figures["ton_max"] / US, 1.05 * chip.figures["vbrown"]
    corners = [(0, low), (1, 0), (pulse + 0.1, 0), (pulse + 0.2, 1), (first - 0.1, 1), (first, 0)]
    corners += [(second - 2, 0), (second - 1.9, 1), (second, 1), (second + 0.1, 0.8)]

    def measure(w: Waves) -> dict[str, float]:
        starts = w.rises(w["gate"], chip.supply / 2)
        # The input is the drain's mean from the pulse's start to the knee.
        busy = np.array([starts[0], (first - 0.1) * US])
        crossing = w.falls(w["drain_sense"], float(w.means(w["drain_sense"], busy)[0]))
        return {"tzcd": starts[1] - crossing[crossing > busy[1]][0], "tvalley": starts[2] - second * US}

    drives = {"comp": volts(chip.figures["comp_high"]), "drain_sense": volts(*corners)}
    return PinTest(drives, (second + 8) * US, measure, 10e-9, ("gate", "drain_sense"), {"line_room": 1 - low})


DRAIN_SENSE_TESTS: Mapping[str, Callable[[Chip], PinTest]] = {
    "brown-in": _brown_in,
    "amplifier": _amplifier,
    "comp-clamp": _comp_clamp,
    "burst": _burst,
    "over-voltage": _over_voltage,
    "on-time": _on_time,
    "pulse-limit": _current_limit,
    "valley": _valley,
}
