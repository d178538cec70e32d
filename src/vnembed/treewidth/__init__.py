"""Tree decompositions."""
