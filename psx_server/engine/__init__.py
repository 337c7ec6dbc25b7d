"""Runs the market in batches: commands in, one journal record, then everything out."""
