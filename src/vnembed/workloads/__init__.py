"""Seeded topologies and workloads."""
