"""Turning a study and its verdict into the document that a result holds."""
