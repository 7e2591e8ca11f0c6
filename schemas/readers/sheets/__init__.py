"""What tables of sales, stock, deliveries, retailers and products mean as events."""
