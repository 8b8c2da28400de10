"""Distributions, design points and series systems. Knows no truss and no solver."""
