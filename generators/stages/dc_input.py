"""A DC supply."""

from ..text.errors import InputError
from .kind import Kind, Role
from .sizer import Sizer


def _size(s: Sizer) -> None:
    vin = s.supply("vin", (400,), 0.05, ("supply voltage", "lowest supply voltage", "highest supply voltage"))
    s.condition("WIRE_rs", 2e-3, "ohm", "both supply leads")
    s.part("choke", 2e-6, rs=2e-3, rp=None)
    s.part("reservoir", 1e-6, esr=None)
    s.part("auxiliary_load", vin**2)
    if "choke" in s.parts and "reservoir" not in s.parts:
        raise InputError(f"{s.place}: behind a choke, the switching current needs a reservoir")


KIND = Kind(
    "dc_input",
    "A DC supply and its leads.",
    _size,
    {
        "choke": Role("inductor", "LIN", "input filter, or the leads' inductance", presence="optional"),
        "reservoir": Role("capacitor", "CIN", "input capacitor", presence="optional"),
        "auxiliary_load": Role("resistor", "RAUX", "what the board's own auxiliaries draw", presence="optional"),
    },
    conditions=("vin", "vin_min", "vin_max", "WIRE_rs"),
    takes=("",),
    gives="dc",
    output="bus",
)
