"""The compiled local search: a layout of requests, moves on it, and annealing over those moves."""
