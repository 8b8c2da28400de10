"""DXF drawings: a study from lines, and a drawing from a design."""
