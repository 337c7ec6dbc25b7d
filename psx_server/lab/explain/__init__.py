"""`psx explain`: a book and an order in a few lines, and each step of the allocation."""
