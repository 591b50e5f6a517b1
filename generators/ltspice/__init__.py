"""The LTspice export."""
