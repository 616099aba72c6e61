"""Finite differences on one rectangle with even cells, as in the paper.

Read `mesh`, then `printed` for the paper's two schemes or `compact` for the default one. Each picks a stencil for every
node from the registry, assembles a scipy.sparse matrix and solves it. `differences` then takes the curvatures.
"""
