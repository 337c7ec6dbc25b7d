"""Order entry over FIX."""
