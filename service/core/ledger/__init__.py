"""What was reported, filed by business day."""
