"""The checks that span several entries of a model."""
