"""The third stage: solve what is due, publish each plan exactly once, and read plans back."""
