"""Where the lines and nodes lie, and which unknowns they carry."""
