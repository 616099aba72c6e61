"""Forces at points, along lines and over areas, as weights on the data of a grid."""
