"""Study files: reading, units, scaling studies and sweeps."""
