"""Descents on quadratic models that interpolate the values, for a method and for a layer."""
