"""Rule 3301: how each order type is priced. To add one, write it and list it in registry.py."""
