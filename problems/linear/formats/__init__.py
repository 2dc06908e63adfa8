"""The syntax of MPS files, LP files and the solvers' solution files."""
