"""From limit states to a robust MILP to a design, and its verification."""
