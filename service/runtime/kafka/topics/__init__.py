"""What the service keeps in its topics besides the log: notes, networks, and input that was set aside."""
