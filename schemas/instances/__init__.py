"""Files that hold one whole problem: benchmark instances, and a network with known demand."""
