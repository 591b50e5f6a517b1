"""Correcting a drafted driver until its simulation meets its specification."""
