"""Which battery is enough for a scenario's purpose."""
