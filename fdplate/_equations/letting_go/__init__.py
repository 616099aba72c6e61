"""Soil and supports that only push or only pull, and the search for their contact."""
