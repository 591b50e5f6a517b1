"""Exporting a design's benches to LTspice, and reading its results back."""
