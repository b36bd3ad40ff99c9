"""Black-box optimisation with hundreds to thousands of variables."""
