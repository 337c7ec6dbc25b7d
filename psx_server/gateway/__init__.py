"""Between clients and the market: messages to commands, and events to reports."""
