"""Fingerprints of what a result depends on, for keeping it across commands."""

import hashlib
from functools import cache

from ...generators.schema.controllers import NETLISTS
from ...generators.schema.design import Design
from ...generators.templates.own_template import own_body
from ..spice.cache import content_key


@cache
def installation_identity() -> str:
    """lampspice's code and its templates."""
    templates = b"".join(path.read_bytes() for path in sorted(NETLISTS.rglob("*.j2")))
    return content_key(hashlib.sha256(templates).hexdigest())


def design_identity(design: Design, *settings: str) -> str:
    board = design.board, design.base, design.stages, design.cases, design.models
    figures = board, design.values, design.library_defaults, design.limits
    own = (own_body(design), design.own.benches, design.own.supply, design.own.load) if design.own else ()
    return content_key(installation_identity(), repr((figures, own)), *settings)
