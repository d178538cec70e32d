"""Instances, solutions and their checks, in plain Python."""
