"""The IRS2505L buck at both fidelities."""
