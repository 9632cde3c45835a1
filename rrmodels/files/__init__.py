"""Reading and writing files: problems, results and tables."""
