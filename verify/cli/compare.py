"""`lampspice compare`."""


def compare() -> None:
    """Compare a design with measurements."""
    raise NotImplementedError
