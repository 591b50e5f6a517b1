"""From a specification to part values."""
