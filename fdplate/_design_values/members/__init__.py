"""The rows of the design tables for each kind of member."""
