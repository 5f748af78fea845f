"""Samples to filtered channels."""
