"""Judging a design from the study alone, so that no fault of a search can pass as safe."""
