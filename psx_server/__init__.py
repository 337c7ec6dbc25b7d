"""A stock exchange by the rules of Nasdaq PSX. Run it with the `psx` command."""
