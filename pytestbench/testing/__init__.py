"""Reference tests under pytest."""
