"""Planning without a running service: the backtest, the demo and single problems."""
