"""CSV and xlsx tables that a study names, read into the study's own tables."""
