"""The right-hand side: each kind of load, as work on the weight functions."""
