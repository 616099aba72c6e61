"""The entries of a model, each with its own fields and checks."""
