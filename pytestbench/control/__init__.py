"""Guide-vane controllers."""
