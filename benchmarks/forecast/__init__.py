"""The forecaster's error and calibration, beside seasonal naive and AutoETS."""
