"""Reliability-based truss design."""
