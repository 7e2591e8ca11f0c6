"""What all methods share: the problem, the solution, and the evaluator that judges it."""
