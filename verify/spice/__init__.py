"""Running decks in ngspice and reading what comes back."""
