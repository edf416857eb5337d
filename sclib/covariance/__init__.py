"""Covariance estimators that are robust to heteroskedasticity and autocorrelation."""
