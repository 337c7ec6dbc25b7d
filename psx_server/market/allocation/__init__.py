"""Rule 3307: how an incoming order's shares are divided among the orders at one price."""
