"""Tables, figures and documents. Reads results only."""
