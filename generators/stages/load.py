"""The load: an LED string, or a resistor."""

from ..text.errors import InputError
from .kind import Kind
from .sizer import Sizer


def _size(s: Sizer) -> None:
    board = s.board
    if s.has("rload"):
        board.load_ohms = s.condition("rload", None, "ohm", "load")
        board.vout = s.condition("vout_rated", None, "V", "output voltage for which the default parts are sized")
        if not board.vout:
            raise InputError(f"{s.place}: a resistive load needs vout_rated, for which the default parts are sized")
        board.iout = board.vout / board.load_ohms
        return
    if not (s.has("vled") and s.has("led_current")):
        raise InputError(f"{s.place}: give vled and led_current for LEDs, or rload and vout_rated for a resistor")
    board.features.add("leds")
    board.vout = s.condition("vled", None, "V", "LED string voltage at led_current")
    board.iout = s.condition("led_current", None, "A", "current at which vled holds")
    if s.has("load"):
        named = board.add("load", {}, s.place)
        volts = {name: s.condition(f"{name}_vf", 30, "V", "string's voltage") for name in named.choices}
        board.vout = board.vout or volts[str(named.value)]
    else:
        s.condition("vled_min", None, "V", "the shortest LED string's voltage")
    board.load_ohms = s.condition("led_rd", 0.12 * board.vout / board.iout, "ohm", "dynamic resistance of the string")
    s.limit("startup", "iout_peak", 2 * board.iout, "assumed: LEDs stand twice their current for a moment")


KIND = Kind(
    "load",
    "An LED string (vled, led_current, led_rd) or a resistor (rload, vout_rated).",
    _size,
    conditions=("vled", "vled_min", "led_current", "led_rd", "rload", "vout_rated"),
    takes=("filtered", "dc"),
)
