"""What the pages show, worked out from plans and depot views. No I/O and no clock."""
