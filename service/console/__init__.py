"""The dispatcher's console: pages rendered on the server, over either runtime."""
