"""An LLC tank by the eight steps of AN-1169, section 4."""

import math

from ..schema.design import Limit
from ..schema.design_writer import Entry
from .sheet import Input, Method, Sheet, preferred, within

_INPUTS = {
    "vbus_min": Input("V", 440, "lowest bus voltage"),
    "vbus_max": Input("V", 480, "highest bus voltage"),
    "vout": Input("V", 48, "output voltage"),
    "iout": Input("A", 1.4, "output current"),
    "fr": Input("Hz", 60e3, "series resonance"),
    "k": Input("", 7, "magnetising over series inductance"),
    "n": Input("", None, "turns ratio; from step 1 if not given"),
    "tdead": Input("s", 1.6e-6, "dead time; the IRS2548D's is fixed at 1.6 µs"),
    "ae": Input("m2", 83e-6, "core's cross-section"),
    "delta_b": Input("T", 0.2, "flux swing"),
    "f_core": Input("Hz", None, "lowest frequency that the core must bear; fmin if not given"),
}
_DUTY, _FIXED_BUS_GAIN = 0.5, 1.05


def _work(s: Sheet) -> None:
    low, high, vout, iout, fr, k = (s[name] for name in ("vbus_min", "vbus_max", "vout", "iout", "fr", "k"))
    s.require(low <= high, "vbus_min <= vbus_max", f"They are {low:g} V and {high:g} V.")
    s.require(s["ae"] < 0.01, "ae < 0.01", "It is in square metres: write 83 mm2 as 83e-6.")
    s.heading = "1. Turns ratio"
    n = s.step("n", s.inputs.get("n", high / (2 * vout)), "", "as given" if "n" in s.inputs else "vbus_max / (2 vout)")
    s.heading = "2. Inductance ratio"
    s.step("k", k, "", "as given; the note recommends 3 to 10")
    s.heading = "3. Highest Q for ZVS"
    if low == high and "n" not in s.inputs:
        mmax = s.step("mmax", _FIXED_BUS_GAIN, "", "assumed for a fixed bus: 5 % for its ripple and the drops")
    else:
        mmax = s.step("mmax", 2 * n * vout / low, "", "2 n vout / vbus_min")
    s.require(
        mmax > 1 + 1e-9,
        "2 n vout > vbus_min",
        "The method sizes the tank for a gain above 1 at the lowest bus; raise n or vbus_max, or lower vbus_min.",
    )
    reach = 1 + k * (1 - 1 / mmax**2)
    qmax = s.step("qmax", math.sqrt(reach / (mmax**2 - 1)) / k, "", "sqrt((1 + k (1 - 1/mmax²)) / (mmax² - 1)) / k")
    s.heading = "4. Lowest frequency"
    xmin = s.step("xmin", 1 / math.sqrt(reach), "", "1 / sqrt(1 + k (1 - 1/mmax²))")
    fmin = s.step("fmin", xmin * fr, "Hz", "xmin fr")
    s.heading = "5. Tank"
    rload = s.step("rload", vout / iout, "ohm", "vout / iout")
    rac = s.step("rac", 8 * n**2 * rload / math.pi**2, "ohm", "8 n² rload / π²")
    lr = s.step("lr", qmax * rac / (2 * math.pi * fr), "H", "qmax rac / (2π fr)", part=True)
    cr = s.step("cr", 1 / (2 * math.pi * fr * qmax * rac), "F", "1 / (2π fr qmax rac)", part=True)
    lm = s.step("lm", k * lr, "H", "k lr", part=True)
    cr_chosen = s.step("cr_chosen", preferred(cr, "E12"), "F", "the nearest preferred cr")
    fr_chosen = s.step("fr_chosen", fr * cr / cr_chosen, "Hz", "1 / (2π cr_chosen qmax rac)")
    lr_chosen = s.step("lr_chosen", lr * fr / fr_chosen, "H", "qmax rac / (2π fr_chosen)")
    s.step("lm_chosen", k * lr_chosen, "H", "k lr_chosen")
    s.heading = "6. Turns"
    flux = 2 * s["delta_b"] * s["ae"] * s.inputs.get("f_core", fmin)
    turns = s.step("np", low * _DUTY / flux, "", "0.5 vbus_min / (2 delta_b ae f_core)")
    s.step("ns", turns / n, "", "np / n")
    s.heading = "7. Currents"
    i1 = s.step("i1", n * vout / (4 * lm * fr), "A", "n vout / (4 lm fr)")
    peak = s.step("ipri_pk", math.hypot(iout * math.pi / (2 * n), i1), "A", "sqrt((π iout / 2n)² + i1²)")
    s.step("ipri_rms", peak / math.sqrt(2), "A", "ipri_pk / √2")
    s.step("isec_pk", iout * math.pi / 2, "A", "π iout / 2")
    s.step("isec_rms", iout * math.pi / 4, "A", "π iout / 4")
    s.heading = "8. Resonant capacitor's voltage"
    swing = 2 * n * vout + 2 * peak * math.sqrt(lr / cr) - low
    s.step("vcr_pp", swing, "V", "2 n vout + 2 ipri_pk sqrt(lr / cr) - vbus_min")
    if 2 * n * vout / high < k / (k + 1):
        s.notes.append("At vbus_max the gain needed is below k / (k + 1), so the stage cannot regulate with no load.")
    s.require(s["tdead"] * fr < 0.45, "tdead < 0.45 / fr", "The dead time would fill each half period.")
    s.heading = "Dead time (not in the note)"
    longest = s.step("tdead_max", math.asin(i1 / peak) / (2 * math.pi * fr), "s", "asin(i1 / ipri_pk) / (2π fr)")
    if s["tdead"] > longest:
        s.notes.append(
            "Near resonance the tank current reverses before the dead time is over, so the stage will not switch at "
            "zero voltage. It needs a lower k or fr, or a driver with less dead time."
        )
    _design(s)


def _design(s: Sheet) -> None:
    v = s.values
    primary, secondary = v["vbus_min"] / v["ipri_rms"], v["rload"]

    def assumed(value: float) -> Entry:
        return float(f"{value:.2g}"), "assumed, in scale with the stage"

    parameters: dict[str, Entry] = {
        "vin": v["vbus_min"],
        "vin_min": v["vbus_min"],
        "vin_max": v["vbus_max"],
        "rload": v["rload"],
        "iout_set": v["iout"],
        "fsw_min": (v["xmin"] * v["fr_chosen"], "xmin times the resonance with the preferred capacitor"),
        "fsw_max": 2 * v["fr_chosen"],
        "IC1_tdead": v["tdead"],
        "L5": float(f"{v['lr_chosen']:.3g}"),
        "C22": v["cr_chosen"],
        "T1": float(f"{v['lm_chosen']:.3g}"),
        "T1_ratio": float(f"{v['n']:.4g}"),
        "R5": (preferred(1.25 / (2.5 * v["ipri_pk"]), "E24"), "trips at 2.5 times the peak current"),
        "C27": (preferred(4 / (v["fr_chosen"] * v["rload"]), "E12"), "for about 3 % of ripple"),
        "L5_rs": assumed(2 * math.pi * v["fr"] * v["lr"] / 150),
        "T1_rpri": assumed(primary / 600),
        "T1_rsec": assumed(secondary / 400),
        "T1_rp": assumed(200 * v["rac"]),
    }
    for switch, rectifier in (("M2", "M4"), ("M3", "M5")):
        parameters[f"{switch}_rds"] = assumed(min(primary / 600, 2.2))
        parameters[f"{rectifier}_rds"] = assumed(min(secondary / 400, 1))
        parameters[f"{rectifier}_kp"] = assumed(max(150 / secondary, 10))
    limits = {
        "iout": within(v["iout"], 0.05),
        "vout": within(v["vout"], 0.05),
        "turn_on_voltage": Limit(
            max=v["vbus_max"] / 10, why="AN-1169 step 3 asks for ZVS; a tenth of the bus is allowed"
        ),
    }
    title = f"LLC stage: {v['vbus_min']:g}-{v['vbus_max']:g} V to {v['vout']:g} V at {v['iout']:g} A"
    s.specification = {"vin_min": v["vbus_min"], "vin_max": v["vbus_max"], "vout": v["vout"], "iout": v["iout"]}
    s.leads_to("llc-stage", title, parameters, {"operating-point": limits, "line-sweep": limits})


METHOD = Method("AN-1169, section 4", _INPUTS, _work, example={"f_core": 28e3})
