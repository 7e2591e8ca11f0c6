"""What headers and titles say, word by word."""
