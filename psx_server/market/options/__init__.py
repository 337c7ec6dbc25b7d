"""The rules for options: allocation, strategies, and the PIXL auction."""
