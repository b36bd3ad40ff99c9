"""Scalable least-squares problems."""
