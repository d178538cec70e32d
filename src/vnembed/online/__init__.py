"""Admission of requests as they arrive."""
