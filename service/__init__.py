"""The running service: core, runtimes, web, metrics, backtest and command line."""
