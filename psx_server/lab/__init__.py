"""Tools around the exchange: replay, export, explain, simulated traders, compare and soak."""
