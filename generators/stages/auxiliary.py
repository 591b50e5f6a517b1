"""A small flyback from the rectified line that supplies the controllers on both sides."""

from .kind import Kind, Role
from .sizer import Sizer

# Its load hardly depends on the power path, so the values are those of AN-1169's bill of materials.
_PARTS: dict[str, tuple[Role, float | None]] = {
    "chip": (Role("irs2500", "ICAUX", "its controller"), None),
    "input_diode": (Role("diode", "DAIN", "input"), None),
    "inrush_resistor": (Role("resistor", "RAIN", "inrush"), 33),
    "reservoir": (Role("capacitor", "CAIN", "auxiliary input"), 100e-9),
    "start_resistors": (Role("resistor", "RSTART", "start-up, in series", count=3), 100e3),
    "multiplier_top": (Role("resistor", "RAM", "multiplier divider, in series", count=3), 330e3),
    "multiplier_bottom": (Role("resistor", "RAMB", "multiplier divider, lower"), 6.8e3),
    "rail_capacitors": (Role("capacitor", "CVCC", "primary and secondary rail", count=2), 47e-6),
    "indicator": (Role("fixed", "DLAMP", "indicator LED"), None),
    "indicator_resistor": (Role("resistor", "RLAMP", "indicator LED"), 1e3),
    "supply_capacitor": (Role("capacitor", "CASUP", "its controller's supply"), 10e-6),
    "supply_diode": (Role("fixed", "DASUP", "its controller's supply"), None),
    "divider_top": (Role("resistor", "RVCC1", "rail divider, upper"), 43e3),
    "divider_bottom": (Role("resistor", "RVCC2", "rail divider, lower"), 10e3),
    "compensation": (Role("capacitor", "CACOMP", "auxiliary compensation"), 1e-6),
    "switch": (Role("mosfet", "MAUX", "auxiliary switch"), None),
    "gate_resistor": (Role("resistor", "RGAUX", "auxiliary gate"), 10),
    "sense": (Role("resistor", "RSAUX", "auxiliary current sense"), 2.2),
    "transformer": (Role("transformer", "TAUX", "auxiliary transformer"), 1.4e-3),
    "clamp_diode": (Role("diode", "DACL", "auxiliary clamp"), None),
    "clamp_resistor": (Role("resistor", "RACL", "auxiliary clamp"), 100e3),
    "clamp_capacitor": (Role("capacitor", "CACL", "auxiliary clamp"), 1e-9),
    "rectifiers": (Role("diode", "DAUX", "primary and secondary rail", count=2), None),
    "timer_diode": (Role("fixed", "DATIM", "off-time"), None),
    "timer_resistor": (Role("resistor", "RATIM", "off-time"), 1e3),
    "timer_capacitor": (Role("capacitor", "CATIM", "off-time"), 33e-9),
}


def _size(s: Sizer) -> None:
    values = {role: s.part(role, value) for role, (_, value) in _PARTS.items()}
    s.part("transformer", ratio=7, leakage=28e-6, rleak=1e3, rp=30e3, rsec=0.1)
    s.part("switch", rds=1.26, vth=3, qg=13e-9, cotr=26e-12)
    for role in ("input_diode", "clamp_diode", "rectifiers"):
        s.part(role, vf=1.5)
    s.board.vcc = s.figure("chip", "vref") * (1 + values["divider_top"] / values["divider_bottom"])


KIND = Kind(
    "auxiliary",
    "A small flyback (IRS2500) from the line that supplies the controllers, with its start-up resistors.",
    _size,
    {role: declared for role, (declared, _) in _PARTS.items()},
    provides=("supply",),
    needs={
        "supplied": "a buck supplies its own controller, so auxiliary has nothing to supply; leave it out",
        "ac": "the auxiliary supply runs from the rectified line; on a DC supply use bias",
    },
)
