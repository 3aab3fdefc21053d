"""The tests for frequency reserves."""
