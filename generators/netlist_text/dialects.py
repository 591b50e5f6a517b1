"""What other simulators have and ngspice lacks, and what becomes of it."""

# They describe a part for a catalogue, and no simulator computes with them.
LABELS = frozenset(
    "mfg mfr manufacturer type pn partnumber part description package "  # noqa: SIM905
    "vpk ipk iave irms vceo icrating vrating diss tol pwr".split()
)
# LTspice's voltage rating of a capacitor, and the figures by which it lists a MOSFET.
LABELS_OF = {"c": frozenset(["v"]), "vdmos": frozenset(["vds", "ron", "qg"])}
# PSpice's, which change nothing in a part that has no temperature coefficient.
TEMPERATURES = ("t_abs", "t_measured", "t_rel_global")

# The translator writes these in ngspice's terms.
FUNCTIONS = frozenset(
    "if limit table tbl pwrs stp u uramp buf inv int round sqr square sign arctan atan2 hypot uplim dnlim idt sdt "  # noqa: SIM905
    "mc flat".split()
)
NAMES = ("pi", "temp", "time")
MODEL_PARAMETERS = {
    "d": frozenset(["ron", "roff", "vfwd", "vrev", "rrev", "ilimit", "revilimit", "epsilon", "revepsilon"]),
    "sw": frozenset(["von", "voff", "vser", "lser", "ilimit"]),
    "csw": frozenset(["ion", "ioff"]),
}
MODEL_KINDS = ("vswitch", "iswitch", "cap", "ind", "lpnp", "core", "ako")
PARASITICS = ("rser", "lser", "cpar", "rpar", "rlshunt")

ADVICE = {
    "idtmod": "drive a capacitor of 1 with that current, and take its voltage",
    **dict.fromkeys(["delay", "absdelay"], "use a matched T line"),
}
DIRECTIVES = {
    **dict.fromkeys(
        [".tran", ".ac", ".dc", ".op", ".noise", ".tf", ".pz", ".sens", ".disto", ".pss", ".sp", ".save"],
        "the bench in the design file gives the analysis",
    ),
    **dict.fromkeys([".meas", ".measure"], 'write it in the bench\'s measure table, as in x = { mean = "v(out)" }'),
    ".step": "write its values as the bench's cases, or use lampspice sweep",
    **dict.fromkeys([".mc", ".wcase"], "use lampspice montecarlo or lampspice corners"),
    **dict.fromkeys([".wave", ".net", ".loadbias", ".savebias", ".text", ".machine"], "ngspice does not have it"),
}
# They change nothing in the circuit, and ngspice stops at them.
IDLE_DIRECTIVES = (".backanno", ".protect", ".unprotect")
