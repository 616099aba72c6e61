"""What is printed as tables: the input, the results, the checks and the bars."""
