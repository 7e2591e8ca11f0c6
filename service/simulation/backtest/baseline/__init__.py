"""The planner to compare with: what a capable team would build from a smoothed forecast and a one-day router."""
