"""Follows Python code: pandas, NumPy and statsmodels."""
