"""The config file: its keys, and reading it as people write it."""
