"""What is read from a solution, each value with its error: quantities at points, reactions and cuts."""
