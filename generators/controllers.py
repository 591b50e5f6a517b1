"""A controller's figures, read from its library so that they stand in one place."""

import re
from pathlib import Path

from .. import netlists
from .design import Parameter

NETLISTS = Path(netlists.__file__).parent
_FIGURE = re.compile(
    r"^\+ (?P<name>\w+)=(?P<value>\S+) *; (?:(?P<unit>\S+), )?(?P<provenance>\w+): (?P<about>.*)$", re.MULTILINE
)


def controller_parameters(controller: str) -> dict[str, Parameter]:
    """The subcircuit's parameters, from header lines such as `+ vref=4.03 ; V, datasheet: VBUS reference`."""
    library = (NETLISTS / "controllers" / f"{controller}.lib.j2").read_text(encoding="ascii")
    figures = (match.groupdict("") for match in _FIGURE.finditer(library))
    return {figure.pop("name"): Parameter.model_validate(figure) for figure in figures}
