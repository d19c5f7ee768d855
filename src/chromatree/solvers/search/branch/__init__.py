"""Search on a digraph by Lagrangian bounds and branching."""
