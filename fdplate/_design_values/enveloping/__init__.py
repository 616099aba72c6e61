"""The worst value over loadings, patterns and places: at points, along beams and across cuts."""
