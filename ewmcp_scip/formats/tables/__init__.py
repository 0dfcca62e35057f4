"""What a table means: a list of edges or a matrix, and which columns are which."""
