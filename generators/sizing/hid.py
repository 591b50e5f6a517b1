"""An HID ballast around the IRS2573D, by equations 1 to 16 of the IRPLHID2 document."""

from ..schema.design_writer import Entry
from .sheet import Input, Method, Sheet, preferred, within

_INPUTS = {
    "plamp": Input("W", 73, "lamp power"),
    "vlamp": Input("V", 100, "lamp voltage"),
    "vbus": Input("V", 400, "bus voltage"),
    "fsw": Input("Hz", 70e3, "buck frequency with the lamp warm"),
    "ioc": Input("A", 1.0, "current limit during warm-up"),
    "vout_min": Input("V", 20, "lamp voltage just after it strikes"),
    "vopen": Input("V", 330, "buck output during ignition"),
    "riref": Input("ohm", 20e3, "at IREF"),
    "cct": Input("F", 68e-9, "at CT"),
    "ctign": Input("F", 1e-6, "at TIGN"),
    "ctclk": Input("F", 180e-9, "at TCLK"),
    "rvs1": Input("ohm", 180e3, "output divider, upper"),
    "rvs2": Input("ohm", 180e3, "output divider, upper"),
    "rvs3": Input("ohm", 100e3, "output divider, upper"),
    "rvs4": Input("ohm", 7.5e3, "output divider, lower"),
}
# The timers' currents, as shares of IREF.
_CT, _TIGN, _TCLK = 0.8, 0.06, 0.4
_BUS_DIVIDER, _BUS_REFERENCE = 1.64e6, 2.5
# The document's boost serves up to this power. Above it, each part goes as this power of the lamp's.
_BOOST_WATTS, _SPARE = 73, 1.1
_BOOST = {"CBUS": (22e-6, 1), "LPFC": (1.5e-3, -1), "RPFC11": (1.2, -1), "RPFC12": (1.2, -1)}
_BOOST_LOSSES = {"CBUS_esr": 2, "LPFC_rs": 1.2}


def _work(s: Sheet) -> None:
    vlamp, vbus, ioc, vmin, vopen = (s[name] for name in ("vlamp", "vbus", "ioc", "vout_min", "vopen"))
    s.require(vlamp < vbus, "vlamp < vbus", f"A buck cannot make {vlamp:g} V from {vbus:g} V.")
    s.require(vmin < vlamp, "vout_min < vlamp", "The lamp's voltage rises as it warms.")
    s.require(_BUS_REFERENCE < vopen < vbus, "vopen < vbus", f"A buck cannot make {vopen:g} V from {vbus:g} V.")
    s.require(
        ioc > s["plamp"] / vlamp,
        "ioc > plamp / vlamp",
        f"The lamp needs {s['plamp'] / vlamp:.3g} A, so the current limit would never hand over to constant power.",
    )
    s.require(
        vopen / 7.5 < vlamp < 0.4 * vopen,
        "vopen / 7.5 < vlamp < 0.4 vopen",
        f"Outside {vopen / 7.5:.0f} to {0.4 * vopen:.0f} V the IC counts a running lamp as a fault.",
    )
    s.heading = "Timers (section 7.1)"
    iref = s.step("iref", 2 / s["riref"], "A", "2 V / riref (1)")
    s.step("fout", _CT * iref / (8 * s["cct"]), "Hz", "0.8 iref / (8 cct) (2)")
    on = s.step("t_ign_on", 32 * 4 * s["ctign"] / (_TIGN * iref), "s", "32 * 4 ctign / (0.06 iref) (3)")
    s.step("t_ign_off", 3 * on, "s", "3 t_ign_on (4)")
    under = s.step("t_uv", 16384 * 4 * s["ctclk"] / (_TCLK * iref), "s", "16384 * 4 ctclk / (0.4 iref) (5)")
    s.step("t_ov", 4 * under, "s", "4 t_uv (6)")
    s.step("t_good", 128 * on, "s", "4096 periods of TIGN")
    s.heading = "Buck (section 7.3)"
    ilamp = s.step("ilamp", s["plamp"] / vlamp, "A", "plamp / vlamp")
    peak = s.step("ioc_peak", 2 * ioc, "A", "2 ioc (7)")
    s.step("rbcs", 1.2 / peak, "ohm", "1.2 V / ioc_peak (8)", part=True)
    lbuck = (1 - vlamp / vbus) * vlamp / (2 * ilamp * s["fsw"])
    s.step("lbuck", lbuck, "H", "(1 - vlamp / vbus) vlamp / (2 ilamp fsw) (9)", part="E24")
    fmin = (vmin - vmin**2 / vbus) / (peak * preferred(lbuck, "E24"))
    s.step("fmin", fmin, "Hz", "(vout_min - vout_min² / vbus) / (ioc_peak L), with the preferred L (10)")
    toff = s.step("toff", (1 - vmin / vbus) / fmin, "s", "(1 - vout_min / vbus) / fmin (11)")
    s.step("ctoff", iref * toff / 2, "F", "iref toff / 2 V (12)", part=True)
    s.heading = "Sensing (section 7.3)"
    share = s["rvs4"] / sum(s[f"rvs{number}"] for number in range(1, 5))
    vsense = s.step("vsense", vlamp * share, "V", "vlamp rvs4 / (rvs1 + rvs2 + rvs3 + rvs4) (13)")
    isense = s.step("isense", 0.5 / vsense, "V", "0.5 V² / vsense (14)")
    rcs = s.step("rcs", isense / ilamp, "ohm", "isense / ilamp (15)", part=True)
    s.step("roc", 1.2 * ioc * rcs / (0.5 * iref), "ohm", "1.2 ioc rcs / (0.5 iref) (16)", part=True)
    s.step("rov", vopen * share / (0.5 * iref), "ohm", "vopen's share / (0.5 iref); inferred from 16", part=True)
    s.notes.append("The power loop holds plamp at the buck's output; the lamp gets some 2 W less, after the bridge.")
    _design(s)


def _boost(s: Sheet) -> dict[str, Entry]:
    scale = s["plamp"] / _BOOST_WATTS
    if scale <= _SPARE:
        s.notes.append("The line filter, the boost and the bus capacitor are the 70 W board's.")
        return {}
    s.notes.append(
        f"{', '.join(_BOOST)} are the 70 W board's, scaled to this power. The line filter, the semiconductors and all "
        "ratings are still that board's: see the benches stress and thermal."
    )
    parts = {name: preferred(value * scale**power, "E12") for name, (value, power) in _BOOST.items()}
    parts |= {name: float(f"{ohms / scale:.2g}") for name, ohms in _BOOST_LOSSES.items()}
    return {name: (value, "the 70 W board's, scaled to this power") for name, value in parts.items()}


def _design(s: Sheet) -> None:
    v = s.values
    parameters: dict[str, Entry] = {
        "lamp_power": v["plamp"],
        "lamp_voltage": v["vlamp"],
        "lamp_start": v["vout_min"],
        "RPFC6": (preferred(_BUS_DIVIDER / (v["vbus"] / _BUS_REFERENCE - 1), "E96"), "sets the bus"),
        **_boost(s),
        **{name.upper(): v[name] for name in ("riref", "cct", "ctign", "ctclk", "rvs1", "rvs2", "rvs3", "rvs4")},
        **{name.upper(): v[f"{name}_preferred"] for name in ("lbuck", "ctoff", "roc", "rov")},
        **{f"RBCS{number}": (preferred(5 * v["rbcs"], "E96"), "five in parallel") for number in range(1, 6)},
        **{f"RCS{number}": (preferred(6 * v["rcs"], "E96"), "six in parallel") for number in range(1, 7)},
    }
    limits = {"pout": within(v["plamp"], 0.05), "fout": within(v["fout"], 0.02), "fsw": within(v["fsw"], 0.1)}
    s.leads_to(
        "irplhid2", f"HID ballast: {v['plamp']:g} W at {v['vlamp']:g} V", parameters, {"operating-point": limits}
    )


METHOD = Method("the IRPLHID2 document, section 7", _INPUTS, _work)
