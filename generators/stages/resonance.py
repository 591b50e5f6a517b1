"""The first-harmonic approximation of an LLC tank (AN-1169, section 3)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..schema.design import Design


@dataclass(frozen=True)
class Tank:
    """Series inductance and capacitance, magnetising inductance and turns ratio."""

    lr: float
    cr: float
    lm: float
    ratio: float

    @classmethod
    def of(cls, design: Design) -> "Tank":
        stage = design.stage("llc")
        assert stage
        transformer, choke = stage["transformer"], design[stage["choke"]] if stage["choke"] else 0.0
        henries = choke + design[f"{transformer}_leakage"]
        return cls(henries, design.total(stage.all("capacitor")), design[transformer], design[f"{transformer}_ratio"])

    @property
    def resonance(self) -> float:
        return 1 / (2 * math.pi * math.sqrt(self.lr * self.cr))

    @property
    def impedance(self) -> float:
        return math.sqrt(self.lr / self.cr)

    def ac_resistance(self, load_ohms: float) -> float:
        return 8 * self.ratio**2 * load_ohms / math.pi**2

    def gain(self, frequency: ArrayLike, load_ohms: float) -> NDArray[np.float64]:
        """M = 2 n Vout / Vbus."""
        real, imaginary = self._terms(frequency)
        return np.asarray(1 / np.hypot(real, imaginary * self.impedance / self.ac_resistance(load_ohms)))

    def boundary_gain(self, frequency: ArrayLike) -> NDArray[np.float64]:
        """The gain at which the input turns capacitive, between the two resonances; NaN elsewhere."""
        real, _ = self._terms(frequency)
        return np.asarray(1 / np.sqrt(np.where((real > 0) & (real <= 1), real, np.nan)))

    def output_current(self, frequency: float, vbus: float, vout: float) -> float:
        """The current into a fixed output voltage; 0 where the tank cannot reach it."""
        real, imaginary = self._terms(frequency)
        left = math.sqrt(max((vbus / 2) ** 2 - (self.ratio * vout * float(real)) ** 2, 0))
        return 8 * self.ratio * left / (math.pi**2 * self.impedance * max(abs(float(imaginary)), 1e-3))

    def _terms(self, frequency: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        x = np.asarray(frequency, dtype=float) / self.resonance
        return 1 + self.lr / self.lm * (1 - 1 / x**2), x - 1 / x
