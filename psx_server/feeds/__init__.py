"""What goes out to those who watch: depth, its snapshots, executions and FIX market data."""
