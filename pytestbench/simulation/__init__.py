"""Scenario, closed loop and result."""
