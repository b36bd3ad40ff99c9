"""The search that uses residuals."""
