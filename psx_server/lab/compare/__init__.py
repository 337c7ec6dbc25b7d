"""`psx compare`: one flow of orders under each algorithm, measured."""
