"""Files into models: the model file, and the schedules and drawings that it names."""
