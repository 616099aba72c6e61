"""The formulas of design codes, as pure functions of newtons and millimetres. Each code has the same ones."""
