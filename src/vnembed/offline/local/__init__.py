"""The compiled local search: a layout of requests, moves on it, and two ways to walk by those moves."""
