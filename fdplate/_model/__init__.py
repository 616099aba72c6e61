"""The description of a plate: immutable, validated, and free of numerics."""
