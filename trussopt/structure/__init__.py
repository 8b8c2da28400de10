"""Geometry, statics, sections, buckling and loads. Knows no solver."""
