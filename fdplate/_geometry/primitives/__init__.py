"""Lines, arcs and areas, before they mean anything on a plan."""
