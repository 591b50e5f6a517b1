"""PSpice's and LTspice's netlists, written again so that ngspice and LTspice read them alike.

`translator.translate` takes any netlist, and `library.Library` finds one part among many. The result is flat and
holds only numbers, sanitised names and known keywords, so none of the text itself reaches a simulator.
"""
