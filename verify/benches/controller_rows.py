"""The IRS2548D datasheet's Electrical Characteristics, in its order."""

from dataclasses import dataclass

# Ten per cent of a typical 0 V is no window at all, so those rows get the datasheet's own limit on VOL.
_NEAR_ZERO = 0.1


@dataclass(frozen=True)
class Row:
    """`test` names the pin test that measures it."""

    test: str
    unit: str
    typical: float
    least: float | None = None
    most: float | None = None

    @property
    def window(self) -> tuple[float | None, float | None]:
        if self.least is not None or self.most is not None:
            return self.least, self.most
        spread = 0.1 * abs(self.typical) or _NEAR_ZERO
        return self.typical - spread, self.typical + spread


ROWS = {
    "VCCUV_on": Row("uvlo", "V", 12.5, 11.5, 13.5),
    "VCCUV_off": Row("uvlo", "V", 10.5, 9.5, 11.5),
    "VUVHYS": Row("uvlo", "V", 2.0, 1.5, 3.0),
    "IQCCUV": Row("asleep", "A", 250e-6),
    "IQCCFLT": Row("fault", "A", 400e-6),
    "ICCRUN": Row("running", "A", 5.5e-3),
    "VCLAMP": Row("clamp", "V", 15.6, 14.6, 16.6),
    "IBS": Row("oscillator", "A", 0.9e-3, most=1.3e-3),
    "VBSUV_on": Row("high-side-uvlo", "V", 9.0, 8.0, 10.0),
    "VBSUV_off": Row("high-side-uvlo", "V", 8.0, 7.0, 9.0),
    "ICOMP_SOURCE": Row("error-amplifier", "A", 30e-6),
    "ICOMP_SINK": Row("error-amplifier", "A", -30e-6),
    "VCOMPOH": Row("comp-swing", "V", 12.5),
    "VCOMPOL": Row("comp-swing", "V", 0.4),
    "VCOMPFLT": Row("fault", "V", 0),
    "VVBUSREG": Row("error-amplifier", "V", 4.03, 3.93, 4.13),
    "VVBUSOV": Row("bus-over-voltage", "V", 4.3, 4.1, 4.5),
    "VVBUSOV_HYS": Row("bus-over-voltage", "V", 0.15, 0.05, 0.3),
    "VZX": Row("zx", "V", 2.0, 1.8, 2.2),
    "VZXhys": Row("zx", "V", 0.3),
    "VZXclamp": Row("clamp", "V", 6.7),
    "tBLANK": Row("blanking", "s", 300e-9),
    "tWD": Row("watchdog", "s", 400e-6),
    "VOCTH": Row("oc", "V", 1.2, 1.1, 1.3),
    "fOSCRUN": Row("oscillator", "Hz", 44.5e3, 42.5e3, 46.5e3),
    "d": Row("oscillator", "%", 50),
    "tdLO": Row("oscillator", "s", 1.6e-6),
    "tdHO": Row("oscillator", "s", 1.6e-6),
    "VFMIN": Row("oscillator", "V", 2.0, 1.9, 2.1),
    "VFMINFLT_uvlo": Row("asleep", "V", 0),
    "VCSTH": Row("cs-threshold", "V", 1.25, 1.15, 1.35),
    "nEVENTS": Row("fault", "", 65),
    "VENNTH_rising": Row("enable", "V", 2.0),
    "VENNTH_falling": Row("enable", "V", 1.5),
    "VENNBIAS": Row("running", "V", 0),
    "VFMINFLT": Row("fault", "V", 0),
    "VOL": Row("oscillator", "V", 0, most=0.1),
    "VOH": Row("oscillator", "V", 0, most=0.1),
    "tr": Row("oscillator", "s", 120e-9),
    "tf": Row("oscillator", "s", 50e-9),
    "IO_source": Row("drive-current", "A", 0.18),
    "IO_sink": Row("drive-current", "A", 0.26),
    "VB_ON": Row("bootstrap", "V", 13.7),
    "IB_CAP": Row("bootstrap", "A", 55e-3, least=35e-3),
    "IB_10V": Row("bootstrap-at-10V", "A", 12e-3, least=8e-3),
}

NOT_MODELLED = {"ILKVS": "the high side has no leakage to COM"}
