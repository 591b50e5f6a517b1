"""A DC supply."""

from ...generators.decks.scenario import State
from ..model.stage_model import Aim, StageModel


class DcInput(StageModel):
    def output_volts(self) -> float:
        return self.design["vin"]

    def start(self, aim: Aim) -> State:
        volts = self.output_volts()
        return State({self.stage.output: volts}, self.holding(reservoir=volts, choke=aim.pin / volts))

    def ripple_ohms(self, node: str) -> dict[str, float]:
        """Without a choke, the supply takes the ripple."""
        is_filtered = self.stage["choke"] and node == self.stage.output
        return {self.stage["reservoir"]: self.figure("reservoir", "esr")} if is_filtered else {}

    def feed(self) -> tuple[dict[str, float], float]:
        if self.stage["choke"]:
            return super().feed()
        return {"WIRE": self.design["WIRE_rs"]}, self.value("reservoir")

    def loss_labels(self) -> dict[str, str]:
        return {"WIRE": "leads"}


MODEL = DcInput
