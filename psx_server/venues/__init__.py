"""Real venues, reached over FIX. Simulated ones are part of the market, so they replay."""
