"""A tree of leaves: how it is halved, cut by the plan, integrated and numbered."""
