"""Sales and stock of every shelf, worked out from the ledger."""
