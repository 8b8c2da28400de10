"""Results as they are returned, saved and loaded."""
