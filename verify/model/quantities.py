"""The unit and the meaning of each quantity that has a fixed name."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = {
    "pin": ("W", "input power"),
    "pout": ("W", "output power"),
    "ploss": ("W", "sum of the parts' losses"),
    "efficiency": ("%", "output over input power"),
    "stored": ("W", "power that goes into the capacitors and inductors"),
    "imbalance": ("%", "input that the power balance leaves unexplained"),
    "pf": ("", "power factor"),
    "thd": ("%", "line-current distortion, to the 40th harmonic"),
    "fsw": ("Hz", "switching frequency of the output stage"),
    "vout": ("V", "load voltage: mean, or rms for a lamp"),
    "vout_peak": ("V", "highest output voltage"),
    "vout_min": ("V", "lowest output voltage"),
    "iout_error": ("%", "load current, from the current loop's set point"),
    "vout_error": ("%", "output voltage, from the voltage loop's set point"),
    "vbus_error": ("%", "bus voltage, from the voltage loop's set point"),
    "pout_error": ("%", "buck's power, from the power loop's set point"),
    "vsense_ratio": ("", "VSENSE over OV, by which the controller sees a fault"),
    "ipk_ratio": ("", "peak inductor current over the set peak, at the input's peak"),
    "iout_ratio": ("", "load current over led_current, or over half a buck's set peak if that is lower"),
    "watchdog_ratio": ("", "switching period over the watchdog's interval"),
    "class_c_ratio": ("", "worst share of a limit of IEC 61000-3-2, in the set with the most margin"),
    "runaway": ("", "parts that have no steady temperature"),
    "operates": ("", "0 if the board has no steady operating point"),
    "bus_headroom": ("V", "set bus voltage, less the line's peak"),
    "zx_headroom": ("V", "the same, less what the ZX winding needs"),
    "load_headroom": ("V", "highest output that the board can give, less the load's voltage"),
    "reference_headroom": ("V", "current loop's reference, less its offset"),
    "ignitor_headroom": ("V", "buck's highest output, less the sidac's breakover"),
    "vcc_headroom": ("V", "highest VCC, less the controller's turn-on threshold"),
    "capacitor_peak": ("V", "highest voltage on the output capacitors"),
    "vout_min_regulated": ("V", "lowest load voltage at the set current"),
    "vout_max_regulated": ("V", "highest load voltage at the set current"),
    "iout": ("A", "load current: mean, or rms for a lamp"),
    "iout_ripple": ("A", "LED ripple, peak to peak, without the switching ripple"),
    "iout_peak": ("A", "highest load current"),
    "iout_min": ("A", "lowest load current"),
    "iout_surge": ("A", "peak current as the load returns"),
    "iout_overshoot": ("%", "highest half-cycle mean above the final current"),
    "iout_recovered": ("%", "current after the fault, of that before"),
    "iout_off": ("A", "current with the dimming input at 0 V"),
    "iout_step_back": ("A", "greatest fall in current as the dimming input rises"),
    "vbus": ("V", "mean bus voltage"),
    "vbus_ripple": ("V", "bus ripple, peak to peak, without the switching ripple"),
    "vbus_peak": ("V", "highest bus voltage"),
    "vbus_min": ("V", "lowest bus voltage"),
    "vbus_overshoot": ("%", "highest half-cycle mean above the final bus"),
    "vbus_shift": ("V", "greatest change of the mean bus with dimming"),
    "vbus_pin_stop": ("V", "VBUS pin as the PFC stops"),
    "vbus_pin_restart": ("V", "VBUS pin as the PFC restarts"),
    "vcc_min": ("V", "lowest controller supply"),
    "vcc": ("V", "mean controller supply"),
    "ipk": ("A", "peak inductor current, at the input's peak"),
    "peak_ratio": ("", "highest inductor current over the set peak"),
    "protected": ("", "1 if the output stops short of the input's peak"),
    "restarts": ("", "times that VCC fell back to UVLO"),
    "flicker_index": ("", "share of the light that is above its mean"),
    "VCCUV_off": ("V", "VCC as the controller enters UVLO"),
    "IQCCUV": ("A", "supply current in UVLO"),
    "tBLANK": ("s", "shortest pulse"),
    "tONMAX": ("s", "longest pulse"),
    "tWD": ("s", "watchdog interval"),
    "ipri_pk": ("A", "peak tank current"),
    "ipri_rms": ("A", "rms tank current"),
    "vcr_pp": ("V", "resonant capacitor's voltage, peak to peak"),
    "cs_peak": ("V", "highest voltage at CS"),
    "rfmin": ("ohm", "resistance at FMIN that gives this frequency"),
    "gain": ("", "M at switching level"),
    "gain_ac": ("", "M by AC analysis"),
    "formula_deviation": ("%", "lossless AC analysis against the first-harmonic formula"),
    "turn_on_voltage": ("V", "across the low-side switch as it turns on"),
    "zvs_margin": ("s", "from turn-on until the tank current reverses"),
    "time_to_vcc": ("s", "until the controller wakes"),
    "time_to_light": ("s", "until 10 % of the final current"),
    "time_to_regulation": ("s", "until the current stays within 2 %"),
    "recovery_time": ("s", "until the current stays within 5 %"),
    "fhiccup": ("Hz", "burst rate with no load"),
    "dim": ("V", "dimming input"),
    "duty": ("%", "share of the time that the driver runs"),
    "fdim": ("Hz", "burst rate of the dimmer"),
    "comp_droop": ("V", "change of COMP in one pause"),
    "flicker": ("%", "modulation of the LED current"),
    "flicker_ratio": ("", "modulation over IEEE 1789's low-risk limit"),
    "flicker_ratio_full": ("", "that ratio at full output"),
    "flicker_ratio_dimmed": ("", "that ratio at its worst while dimmed"),
    "events_to_latch": ("", "consecutive CS events until the latch closes"),
    "count_at_latch": ("", "faulty less clean cycles until the latch closes"),
    "latched": ("", "1 if the stage stayed off after the fault"),
    "restarted": ("", "1 if it ran again after the reset"),
    "false_trip": ("", "1 if a short burst closed the latch"),
    "time_to_latch": ("s", "until the last LO pulse"),
    "watchdog_interval": ("s", "between PFC pulses with no ZX"),
    "inductor_peak": ("A", "highest current in the inductor"),
    "oc_pin_peak": ("V", "highest voltage at OC"),
    "fout": ("Hz", "frequency of the lamp's square wave"),
    "iin": ("A", "line current, rms"),
    "vout_pp": ("V", "between the plateaus of the lamp's voltage"),
    "iout_pp": ("A", "between the plateaus of the lamp's current"),
    "pulse_height": ("V", "ignition pulse across the lamp, the median"),
    "pulse_rate": ("Hz", "ignition pulses"),
    "vopen": ("V", "buck's output while igniting"),
    "ign_in_dead_time": ("V", "IGN during the bridge's dead time"),
    "t_ign_on": ("s", "ignitor firing"),
    "t_ign_off": ("s", "ignitor resting"),
    "time_to_strike": ("s", "from the controller waking"),
    "lit": ("", "1 if the lamp stays lit"),
    "iout_warm_up": ("A", "highest lamp current after the strike's surge"),
    "time_under_voltage": ("s", "until the lamp is above the under-voltage threshold"),
    "time_to_handover": ("s", "until the power loop takes over"),
    "time_to_power": ("s", "until 90 % of the final power"),
    "pout_overshoot": ("%", "highest power above the final"),
    "faulted": ("", "1 if the fault latch closed"),
    "vout_handover": ("V", "lamp voltage at which the power loop takes over"),
    "iout_at_start": ("A", "current at the cold lamp's voltage"),
    "pout_min": ("W", "least power between handover and over-voltage"),
    "pout_max": ("W", "most power in that range"),
    "pout_spread": ("%", "between those two"),
    "t_off": ("s", "buck's off-time"),
    "inductor_mean": ("A", "mean current in the inductor"),
    "inductor_valley": ("A", "lowest current in the inductor"),
    "zx_share": ("%", "pulses that ZX starts"),
    "t_fault": ("s", "from power-on until the fault latch closes"),
    "buck_voltage": ("V", "buck's output before the latch"),
    "vout_trip": ("V", "lamp voltage at the over-voltage threshold"),
    "t_over_voltage": ("s", "from that threshold until the latch closes"),
    "dips_to_latch": ("", "transients until the latch closes"),
    "t_restrike": ("s", "until a hot lamp strikes again"),
    "heat_at_restrike": ("", "the lamp's heat then; 1 at rated power"),
    "pout_recovered": ("%", "power after the fault, of that before"),
    "t_good": ("s", "without a fault, until the counters are cleared"),
    "t_shorted": ("s", "from a short until the latch closes"),
    "t_under_voltage": ("s", "warm-up and short together, until the latch closes"),
    "count_after_reset": ("", "under-voltage counter after the reset"),
}
for _name in ("pulse_height", "t_off", "buck_voltage", "comp_droop", "watchdog_interval", "turn_on_voltage"):
    _unit, _meaning = QUANTITIES[_name]
    _meaning = _meaning.removesuffix(", the median")
    QUANTITIES |= {f"{_name}_min": (_unit, f"{_meaning}, the least"), f"{_name}_peak": (_unit, f"{_meaning}, the most")}

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


def readable(value: float, unit: str) -> str:
    """Four significant digits, with an SI prefix where the unit takes one."""
    if not math.isfinite(value):
        return "no value"
    unit = {"ohm": "Ω", "degC": "°C"}.get(unit, unit)
    if (
        unit in ("", "%", "m2", "m3", "°C", "h")
        or "/" in unit
        or value == 0
        or (0.1 <= abs(value) < 1 if unit != "s" else abs(value) >= 1)
    ):
        if unit == "h" and value >= 1e3:
            return f"{float(f'{value:.3g}'):,.0f} h"
        return f"{value:.{6 if abs(value) >= 1e4 else 4}g} {unit}".strip()
    exponent = min(max(math.floor(math.log10(abs(float(f"{value:.3e}"))) / 3) * 3, -12), 6)
    return f"{round(value / 10.0**exponent, 3) + 0:.4g} {_PREFIXES[exponent]}{unit}"


def with_unit(quantity: str, value: float) -> str:
    return readable(value, QUANTITIES[quantity][0])


def cell_text(cell: object) -> str:
    """A cell of a table whose unit stands elsewhere."""
    if not isinstance(cell, float):
        return str(cell)
    if not math.isfinite(cell):
        return "-"
    return f"{cell:.0f}" if 1e4 <= abs(cell) < 1e7 else f"{cell:.5g}"


def filled_columns(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.loc[:, (table != "").any()]
