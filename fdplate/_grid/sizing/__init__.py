"""How fine a grid is, and where: the first one, the finer ones, and those that `cells` asks for."""
