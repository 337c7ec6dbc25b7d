"""Scenarios for `psx explain NAME`."""
