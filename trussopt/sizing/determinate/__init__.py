"""Sizing a statically determinate truss, where only self-weight makes forces depend on sections."""
