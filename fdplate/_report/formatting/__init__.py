"""Words, units, numbers and tables, as every output writes them."""
