"""The trading rules, as a deterministic state machine: commands in, events out, no I/O."""
