"""Sizing to a target on the collapse probability."""
