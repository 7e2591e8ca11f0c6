"""Records as till lines, reports and other events, with their ids."""
