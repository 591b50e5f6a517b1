"""`lampspice export`."""


def export() -> None:
    """Write a folder for LTspice."""
    raise NotImplementedError
