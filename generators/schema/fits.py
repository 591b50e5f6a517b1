"""A fitted figure belongs to the parts that it was fitted with, and may not hold once they are changed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from .design import Design


def with_fits_recorded(
    design: Design, names: Iterable[str], parts: Mapping[str, Sequence[str]] | None = None
) -> Design:
    """Record the present parts of each fitted parameter among `names`. `parts` lists those that its name does not.

    One that is listed there with itself among its parts is not fitted, but was chosen to suit the fit.
    """
    recorded, values, parts = dict(design.fitted_with), design.values, parts or {}
    for name in (name for name in names if design.parameters[name].provenance == "fitted" or name in parts):
        others = parts.get(name) or recorded.get(name) or _figures_of_its_part(design, name)
        is_fitted = design.parameters[name].provenance == "fitted"
        recorded[name] = {other: values[other] for other in others if other != name or not is_fitted}
    return replace(design, fitted_with=recorded)


def _figures_of_its_part(design: Design, name: str) -> list[str]:
    """L5 and L5_rp for L5_rs. A controller stays the same chip when one of its figures is moved."""
    part = name.partition("_")[0]
    same_part = (other for other in design.parameters if other != name and other.partition("_")[0] == part)
    return [other for other in same_part if other not in design.library_defaults and part[0].isupper()]
