"""Studies: grids of instances, methods and seeds."""
