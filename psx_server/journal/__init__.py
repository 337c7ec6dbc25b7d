"""Everything that happened, on disk before anyone is told of it."""
