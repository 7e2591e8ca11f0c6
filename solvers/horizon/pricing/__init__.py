"""What one retailer's visit schedule costs in stock. The search sees only the resulting `Menu`."""
