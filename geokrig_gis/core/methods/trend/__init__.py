"""Trend surfaces, and the regression behind them."""
