"""The rules for stocks: order types, protected quotes, routing and market makers."""
