"""The IRPLLED5 at both fidelities."""
