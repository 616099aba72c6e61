"""The analyses that a user calls, and the design values built on them."""
