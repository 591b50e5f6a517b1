"""Telling a user what a vendor's model has taken the place of."""

from ...generators.schema.design import Design
from ...generators.translation.dialect import CELSIUS


def model_notes(design: Design) -> list[str]:
    notes = []
    for part, model in design.models.items():
        overridden = f" It overrides {', '.join(model.figures)}." * bool(model.figures)
        notes.append(f"{part} is the model {model.name} from {model.file}, at {CELSIUS:g} \u00b0C.{overridden}")
        notes += [f"{part}: {note}." for note in model.notes]
        notes += [
            f"{name} is set, but does not change the circuit: {part} is the model {model.name}."
            for name, value in model.figures.items()
            if design.parameters[name].value != value
        ]
    return notes


def failure_hint(design: Design, message: str) -> str:
    """To follow the message of a run that gave no result."""
    names = ", ".join(f"{part} ({model.name})" for part, model in design.models.items())
    return f"{message}. A vendor's model may be the cause: {names}; try a simpler one" if names else message
