"""Whether an FMU can be used here, and in a role."""
