"""Series and closed-form solutions that share no numerics with the engine, for checking it."""

from fdplate.crosscheck import fukuda, levy, naruoka, navier, okamura, yamasaki

__all__ = ["fukuda", "levy", "naruoka", "navier", "okamura", "yamasaki"]
