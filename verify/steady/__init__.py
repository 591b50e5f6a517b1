"""The periodic steady state of any flat circuit, by short runs that each carry on from the one before.

`search` moves the slow states to where their drift ends, and `proof` then runs the circuit as it is, and measures it.
"""
