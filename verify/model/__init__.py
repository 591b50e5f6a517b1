"""A board at both fidelities: characterising its stages, settling it and running events on it."""
