"""The difference equations: stencils from the registry, placed on a grid."""
