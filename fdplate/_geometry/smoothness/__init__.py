"""How smooth the solution is where lines meet, end or turn."""
