"""What is drawn: plans, maps and diagrams."""
