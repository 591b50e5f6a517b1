"""A critical-conduction buck around the IRS2505L, by AN-1214."""

import math

from ..schema.controllers import controller_parameters
from ..schema.design import Limit
from ..schema.design_writer import Entry
from .sheet import Input, Method, Sheet, preferred, rating, within

_INPUTS = {
    "vin": Input("V", 40, "DC input at which fsw holds: the lowest"),
    "vin_max": Input("V", None, "highest DC input; vin if not given"),
    "vac": Input("V", None, "nominal line voltage, rms, for an offline buck; replaces vin"),
    "vac_min": Input("V", None, "lowest line; 10 % below vac if not given"),
    "vac_max": Input("V", None, "highest line; 10 % above vac if not given"),
    "fline": Input("Hz", None, "line frequency; 60 Hz if not given"),
    "vout": Input("V", 25, "LED string voltage"),
    "iout": Input("A", 0.35, "LED current"),
    "fsw": Input("Hz", 100e3, "switching frequency at vin, or at the line's peak"),
    "cvcc": Input("F", 10e-6, "VCC capacitor"),
    "rvcc": Input(
        "ohm", None, "each start-up resistor; the note's 47 k for DC and 120 k for AC, in scale with the input"
    ),
    "t_start": Input("s", None, "start-up time, if rvcc is to follow from it"),
}
_VCC, _PUMP_DROP = 15.0, 1.4
# The highest input for the small MOSFET of the DC example, and what the larger one takes at its gate.
_SMALL_SWITCH_VOLTS, _SMALL_GATE, _LARGE_GATE = 80, 3e-9, 14e-9
_VOLTS = (16, 25, 35, 50, 63, 100, 160, 200, 250, 400, 450, 500, 630, 800, 1000)
_WATTS = (0.25, 0.5, 1, 2, 3, 5)


def _input_range(s: Sheet) -> tuple[float, float, float]:
    """The input at which fsw holds, the lowest and the highest, as peaks."""
    if "vac" not in s.inputs:
        s.require(not s.given & {"vac_min", "vac_max", "fline"}, "vac is given", "The line's other inputs need it.")
        s.inputs.setdefault("vin_max", s["vin"])
        s.require(s["vin"] <= s["vin_max"], "vin <= vin_max", f"They are {s['vin']:g} V and {s['vin_max']:g} V.")
        return s["vin"], s["vin"], s["vin_max"]
    s.require(not s.given & {"vin", "vin_max"}, "either vin or vac is given", "One is a DC input, the other a line.")
    del s.inputs["vin"]
    for name, usual in (("vac_min", 0.9 * s["vac"]), ("vac_max", 1.1 * s["vac"]), ("fline", 60)):
        s.inputs.setdefault(name, usual)
    s.require(s["vac_min"] <= s["vac"] <= s["vac_max"], "vac_min <= vac <= vac_max", "Check the line's range.")
    s.step("vin", math.sqrt(2) * s["vac"], "V", "√2 vac")
    return math.sqrt(2) * s["vac"], math.sqrt(2) * s["vac_min"], math.sqrt(2) * s["vac_max"]


def _work(s: Sheet) -> None:
    ic = {name: float(each.value) for name, each in controller_parameters("irs2505l").items()}
    s.heading = "Buck (sections 2 and 3)"
    (vin, lowest, highest), vout, iout, fsw = _input_range(s), s["vout"], s["iout"], s["fsw"]
    s.require(vout < lowest, "vout < vin", f"A buck cannot make {vout:g} V from {lowest:.4g} V.")
    s.require(lowest > ic["vcc_on"], "vin > 11.1 V", "VCC would never reach the IC's threshold.")
    s.require(not {"rvcc", "t_start"} <= s.given, "either rvcc or t_start is given", "Each follows from the other.")
    s.step("pout", vout * iout, "W", "vout iout")
    duty = s.step("duty", vout / vin, "", "vout / vin (2.2)")
    ipk = s.step("ipk", 2 * iout, "A", "2 iout (2.3)")
    lbuck = s.step("lbuck", (vin - vout) * duty / (fsw * ipk), "H", "(vin - vout) duty / (2 fsw iout) (2.6)", part=True)
    s.step(
        "fsw_max", (highest - vout) * vout / (highest * lbuck * ipk), "Hz", "2.6 solved for fsw, at the highest input"
    )
    s.step("rcs", ic["voc"] / ipk, "ohm", "0.8 V / (2 iout) (3.1)", part=True)
    shortest = s.step("ton_min", lbuck * ipk / (highest - vout), "s", "lbuck ipk / (vin - vout), at the highest input")
    longest = s.step("ton_max", lbuck * ipk / (lowest - vout), "s", "the same at the lowest")

    s.heading = "Start-up (section 5)"
    per_ohm = -2 * s["cvcc"] * math.log(1 - ic["vcc_on"] / lowest)
    usual = preferred(120e3 * s["vac"] / 120 if "vac" in s.inputs else 47e3 * (vin - 10) / 30, "E24")
    rvcc = s["t_start"] / per_ohm if "t_start" in s.inputs else s.inputs.get("rvcc", usual)
    s.step("rvcc", rvcc, "ohm", "each of two; t_start / (-2 cvcc ln(1 - 11.1 V / vin)) (5.1)", part="E24")
    s.step("t_start", rvcc * per_ohm, "s", "5.1 solved for the time, at the lowest input's peak")
    s.step("p_rvcc", max(highest - _VCC, 1) ** 2 / (4 * rvcc), "W", "(highest input - 15 V)² / (4 rvcc), each (5.2)")

    s.heading = "Charge pump (not in the note)"
    gate = _SMALL_GATE if "vac" not in s.inputs and highest <= _SMALL_SWITCH_VOLTS else _LARGE_GATE
    swing = max((2 / math.pi if "vac" in s.inputs else 1) * lowest - 11 - _PUMP_DROP, 1)
    s.step("csn", max(220e-12, 1.3 * gate / swing), "F", "1.3 Qg / the pump's swing, and at least 220 pF", part=True)
    if shortest < 3 * ic["tblank"]:
        s.notes.append(
            "The on-time is short beside the sense filter's and the gate's delay, so the current will be high."
        )
    if longest > ic["ton_max"]:
        s.notes.append("The on-time is longer than the model's assumed longest, so the current will be low.")
    if "vac" in s.inputs:
        dark = 200 / math.pi * math.asin(duty)
        s.notes.append(f"The equations ignore the {dark:.0f} % of the time for which the line is below vout.")
    _design(s, highest, gate)


def _design(s: Sheet, highest: float, gate: float) -> None:
    v, is_ac = s.values, "vac" in s.inputs
    supply = {name: v[name] for name in (("vac", "vac_min", "vac_max", "fline") if is_ac else ("vin", "vin_max"))}

    def assumed(value: float) -> Entry:
        return float(f"{value:.2g}"), "assumed, in scale with the stage"

    scale = 0.35 / v["iout"]
    parameters: dict[str, Entry] = {
        **supply,
        **({} if is_ac else {"vin_min": v["vin"]}),
        "vled": v["vout"],
        "led_current": v["iout"],
        "led_rd": assumed(0.084 * v["vout"] / v["iout"]),
        "LBUCK": float(f"{v['lbuck']:.3g}"),
        "LBUCK_rs": assumed(2 * math.pi * v["fsw"] * v["lbuck"] / 300),
        "LBUCK_rp": assumed(2 * math.pi * v["fsw"] * v["lbuck"] * 170),
        "RCS": v["rcs_preferred"],
        "COUT": preferred((470e-6 if is_ac else 47e-6) * 25 / v["vout"] / scale, "E6"),
        **dict.fromkeys(["RVCC1", "RVCC2"], v["rvcc_preferred"]),
        "CVCC1": v["cvcc"],
        "CSN": v["csn_preferred"],
    }
    if not is_ac and gate == _LARGE_GATE:
        parameters["MBUCK"] = "IRFR812"
    switch = rating(1.2 * highest, (100, 500, 600, 800) if gate == _SMALL_GATE else (500, 600, 800))
    needs = {
        **dict.fromkeys(["MBUCK_voltage", "DBUCK_voltage", "CSN_voltage"], switch),
        **(dict.fromkeys(["BR1_voltage", "CIN_voltage"], rating(1.05 * highest, _VOLTS[8:])) if is_ac else {}),
        "COUT_voltage": rating(1.25 * v["vout"], _VOLTS),
        "LBUCK_current": float(f"{1.5 * v['ipk']:.2g}"),
        "DBUCK_rms": rating(v["ipk"] / 1.5, (1, 2, 3, 5, 8)),
        "RCS_power": rating(0.4 * v["ipk"], _WATTS),
        **dict.fromkeys(["RVCC1_power", "RVCC2_power"], rating(1.5 * v["p_rvcc"], _WATTS)),
    }
    current = {"iout": within(v["iout"], 0.05)}
    limits = {
        "operating-point": current | {"fsw": within(v["fsw"], 0.1)},
        "line-sweep": current,
        "stress": {name: Limit(max=most, why="a usual rating for the need") for name, most in needs.items()},
    }
    source = f"{v['vac']:g} V AC" if is_ac else f"{v['vin']:g} V"
    title = f"Buck: {source} to {v['vout']:g} V at {v['iout']:g} A"
    ends = {name: v[name] for name in ("vac_min", "vac_max", "fline")} if is_ac else {}
    s.specification = (ends or {"vin_min": v["vin"], "vin_max": v["vin_max"]}) | {"vout": v["vout"], "iout": v["iout"]}
    s.leads_to("an1214-ac" if is_ac else "an1214-dc", title, parameters, limits)


METHOD = Method("AN-1214", _INPUTS, _work, example={"vin_max": 60})
