"""Rule 3315: sending an order to other venues."""
