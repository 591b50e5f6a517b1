"""Which of a controller's figures its datasheet bench measures. Its pins and its figures' names decide."""

from typing import NamedTuple

from .controllers import controller, controller_parameters


class _Rows(NamedTuple):
    test: str
    pins: str
    figures: str


# Figures go by the names that stages know; a library's `figures` table gives its own where they differ.
_ROWS = (
    _Rows("uvlo", "supply", "vcc_on vcc_off iq_uvlo iq_run"),
    _Rows("clamp", "supply", "vclamp"),
    _Rows("reference", "feedback comp", "vref"),
    _Rows("current-limit", "gate sense", "current_limit"),
    _Rows("zero-crossing", "gate zero_crossing", "vzx vzx_hys"),
    _Rows("watchdog", "gate", "twatchdog"),
    _Rows("oscillator", "low_gate high_gate", "fosc frequency tdead"),
    _Rows("oscillator", "low_gate high_gate frequency", "vfmin"),
    _Rows("over-current", "low_gate bridge_sense soft_start", "vcs"),
    _Rows("latch", "low_gate bridge_sense", "vcs_latch"),
    _Rows("disable", "low_gate disable", "enn_off enn_on"),
    _Rows("brown-in", "drain_sense", "vbrown"),
    _Rows("amplifier", "drain_sense", "gm gm_fast verror icomp"),
    _Rows("comp-clamp", "drain_sense", "comp_high"),
    _Rows("burst", "drain_sense", "vburst vburst_hys iq_burst"),
    _Rows("over-voltage", "drain_sense", "vovp vovp_hys"),
    _Rows("on-time", "drain_sense", "ton_max gff_step"),
    _Rows("pulse-limit", "drain_sense", "current_limit"),
    _Rows("valley", "drain_sense", "tzcd tvalley"),
)


def datasheet_rows(model: str) -> dict[str, dict[str, str]]:
    """The tests that apply, each with the figures that it measures: the library's own name for each usual one."""
    chip, known = controller(model), controller_parameters(model)
    tests: dict[str, dict[str, str]] = {}
    for rows in _ROWS:
        for figure in rows.figures.split():
            own = chip.figures.get(figure, figure)
            if own in known and all(map(chip.has, rows.pins.split())):
                tests.setdefault(rows.test, {})[figure] = own
    return tests


def datasheet_quantities(model: str) -> tuple[str, ...]:
    """Each is named after the figure that it is held to."""
    return tuple(own for figures in datasheet_rows(model).values() for own in figures.values())
