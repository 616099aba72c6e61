"""Plots, files and printed summaries."""
