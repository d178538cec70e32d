"""Pages, pictures and tables of a solution."""
