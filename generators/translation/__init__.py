"""Netlists in PSpice's, LTspice's or ngspice's dialect, written again so that ngspice and LTspice read them alike.

`whole.WholeCircuit` takes any netlist, and `library.Library` finds one part among many. The result is flat and
holds only numbers, sanitised names and known keywords, so none of the text itself reaches a simulator.
"""
