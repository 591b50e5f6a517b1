"""A supply, a ballast resistor and an LED string of straight lines, whose figures Ohm's law gives."""

TEMPLATE = """\
Vline line_p 0 {{ p.vin }}
Vreturn line_n 0 0
R1 line_p load_p {{ p.R1 }}
R2 line_p 0 {{ p.R2 }}
Vload load_p anode 0
Rdynamic anode knee 2
Vknee knee load_n {{ p.vled - 2 * 0.5 }}
Vcathode load_n 0 0
"""
DESIGN = """\
format = 1
template = "ballast.j2"
[parameters]
vin = 48
vled = 30
R1 = 20
R2 = "1k"
R3 = 5
[benches.operating-point]
stop = "1m"
step = "100u"
"""


def write_design(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ballast.j2").write_text(TEMPLATE)
    (folder / "ballast.toml").write_text(DESIGN)
    return folder / "ballast.toml"


def figures(vin, r1=20, r2=1000, knee=29):
    iout = (vin - knee) / (r1 + 2)
    vout, pin = knee + 2 * iout, vin * (iout + vin / r2)
    return {"vout": vout, "iout": iout, "pin": pin, "efficiency": 100 * vout * iout / pin}


def write_table(path, rows):
    """`rows` are pairs of a supply voltage and its figures."""
    lines = ["Vin,Vout,Iout,Pin,Eff", *(",".join(f"{x:.8g}" for x in (vin, *each.values())) for vin, each in rows)]
    path.write_text("\n".join(lines) + "\n")
    return path
