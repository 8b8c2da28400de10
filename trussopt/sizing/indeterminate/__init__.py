"""Sizing a statically indeterminate truss, whose forces depend on the sections."""
