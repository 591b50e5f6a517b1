"""The IRPLHID2 at both fidelities."""
