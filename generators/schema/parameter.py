"""One figure of a design, with its unit and its provenance."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..text.errors import unknown
from ..text.values import parse_value, spice_number

Provenance = Literal["bom", "datasheet", "assumed", "fitted"]
_USER_FIELDS = ("value", "provenance", "bounds", "about", "tolerance", "spread")


def read_number(given: object, unit: str | None) -> float:
    """With `unit` None, the number may carry any unit."""
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise ValueError(f"{given!r} is not a number")
    return parse_value(str(given), unit)


class Parameter(BaseModel):
    """One figure of a design."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    value: float | str = Field(description="in SI units, or one of `choices`")
    unit: str = ""
    provenance: Provenance = Field(description="where the value comes from")
    about: str = Field("", description="what it is on the board")
    bounds: tuple[float, float] | None = Field(None, description="the physical range that a fit may use")
    choices: tuple[str, ...] = ()
    is_text: bool = Field(False, description="a name, such as a core's, that whoever declares it has checked")
    sign: Literal["positive", "non-negative", "any"] = "positive"
    tolerance: float | None = Field(None, ge=0, lt=1, description="either way, as a share of the value")
    spread: tuple[float, float] | None = Field(None, description="the datasheet's minimum and maximum")
    tracks: str = Field("", description="the parameter with which it moves within that spread, or follows")
    below: float | None = Field(None, description="the model holds only for magnitudes below this")
    yields: bool = Field(False, description="it came with its part, and gives way to a figure that a user gives")

    @model_validator(mode="before")
    @classmethod
    def _read_numbers(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "value" not in given:
            raise ValueError("value is missing")
        if given.get("choices"):
            return given | {"value": str(given["value"]).strip().lower()}
        if given.get("is_text"):
            return given | {"value": str(given["value"])}
        unit = str(given.get("unit", ""))
        read: dict[str, Any] = {"value": read_number(given["value"], unit)}
        for key in ("bounds", "spread"):
            if isinstance(given.get(key), list | tuple):
                read[key] = [read_number(end, unit) for end in given[key]]
        if isinstance(given.get("tolerance"), str):
            share = given["tolerance"].strip()
            read["tolerance"] = read_number(share.rstrip("% "), "") / (100 if share.endswith("%") else 1)
        return given | read

    @model_validator(mode="after")
    def _check_range(self) -> "Parameter":
        if self.spread and not self.spread[0] <= float(self.value) <= self.spread[1]:
            raise ValueError(f"{self.text} must lie within its spread")
        positive = f"; did you mean {self.text[1:]}?" if self.text.startswith("-") else ""
        if isinstance(self.value, str):
            if self.value not in self.choices and not self.is_text:
                raise ValueError(str(unknown("choice", self.value, self.choices)))
        elif self.sign == "positive" and self.value <= 0:
            raise ValueError(f"must be above zero, not {self.text}{positive}")
        elif self.sign == "non-negative" and self.value < 0:
            raise ValueError(f"must not be negative, as {self.text} is{positive}")
        elif self.below is not None and abs(self.value) >= self.below:
            raise ValueError(f"must be smaller than {self.below:g}, not {self.text}")
        if self.spread and not self._keeps_its_sign(*self.spread):
            raise ValueError(f"its spread, {self.spread[0]:g} to {self.spread[1]:g}, takes it to or through zero")
        if self.spread and self.below is not None and max(map(abs, self.spread)) >= self.below:
            raise ValueError(f"its spread must stay smaller than {self.below:g}")
        if self.provenance == "fitted" and not (self.bounds and self.bounds[0] <= float(self.value) <= self.bounds[1]):
            raise ValueError("a fitted value needs bounds, and must lie within them")
        return self

    def _keeps_its_sign(self, low: float, high: float) -> bool:
        if self.sign == "any":
            # An offset may change its sign; a resistance, a capacitance or an inductance may not.
            return self.unit not in ("ohm", "F", "H") or not low < 0 < high
        return low > 0 if self.sign == "positive" else low >= 0

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else spice_number(self.value, 5)

    def changed(self, given: object) -> "Parameter":
        """This parameter with a user's value, or with a user's table of the fields in `_USER_FIELDS`."""
        fields = dict(given) if isinstance(given, dict) else {"value": given}
        for key in fields.keys() - set(_USER_FIELDS):
            raise ValueError(str(unknown("key", key, _USER_FIELDS)))
        # A datasheet's spread belongs to the datasheet's value, and a tolerance replaces it.
        before = self.model_dump() | ({"spread": None} if fields.keys() & {"value", "tolerance"} else {})
        before["yields"] = self.yields and "value" not in fields
        if "value" in fields and self.provenance != "bom":
            before["provenance"] = "assumed"
        if self.bounds and fields.get("provenance") == "fitted" and "value" in fields:
            # The user's own fit need not keep to the range of the part that was there before.
            value = read_number(fields["value"], self.unit)
            before["bounds"] = min(self.bounds[0], value), max(self.bounds[1], value)
        result = Parameter.model_validate(before | fields)
        unchanged = result.value == self.value and fields.keys() == {"value"}
        return self.model_copy(update={"yields": False}) if unchanged else result
