"""The runtime that needs no server: one process, with its log, plans and snapshots in SQLite."""
