"""A user's own measurements."""
