"""A design file's own bands for the regression gate."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase

from ..text.errors import unknown
from ..text.toml_file import TomlFile, blamed
from .design import Band, Design
from .parameter import read_number

_KEYS = ("relative", "absolute")


def with_bands(design: Design, file: TomlFile) -> Design:
    """A bench's own come before those for every bench, a name before a pattern, and the file's before its parent's."""
    own = sorted(_bands(design, file), key=lambda band: (band.bench == "*", "*" in band.quantity))
    return replace(design, bands=(*own, *design.bands))


def _bands(design: Design, file: TomlFile) -> Iterator[Band]:
    for key, given in file.table("bands").items():
        if not isinstance(given, dict) or given.keys() & _KEYS:
            yield _band(design, "*", key, given, file.place("bands", key))
            continue
        if key.lower() not in design.measures:
            raise unknown("bench", key, design.measures, file.place("bands", key))
        for quantity, band in given.items():
            yield _band(design, key.lower(), quantity, band, file.place("bands", key, quantity))


def _band(design: Design, bench: str, quantity: str, given: object, place: str) -> Band:
    benches = [each for each in design.measures if bench in ("*", each)]
    names = [name for each in benches for name in design.quantities(each)]
    # Only its text says which parts a template has.
    is_a_loss = design.own and "losses" in benches and quantity.lower().startswith("loss_")
    if not is_a_loss and not any(fnmatchcase(name.lower(), quantity.lower()) for name in names):
        raise unknown("quantity", quantity, names, place)
    with blamed(f"{place}: {quantity}"):
        fields = given if isinstance(given, dict) else {"relative" if "%" in str(given) else "absolute": given}
        for key in fields.keys() - set(_KEYS):
            raise ValueError(str(unknown("key", key, _KEYS)))
        share = fields.get("relative", 0)
        relative = read_number(share, "%") / 100 if "%" in str(share) else read_number(share, "")
        absolute = read_number(fields.get("absolute", 0), None)
        if not (0 <= relative < 1 and absolute >= 0):
            raise ValueError('a band is not negative, and a relative one is below 100 %; write it as in "0.5%"')
    return Band(bench, quantity.lower(), relative, absolute)
