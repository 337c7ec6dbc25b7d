"""OUCH 4.2: requests to commands, and events to replies."""
