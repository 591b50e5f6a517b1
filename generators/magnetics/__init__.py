"""Chokes and transformers from their core, turns and wire. docs/magnetics.md has the equations' sources."""
