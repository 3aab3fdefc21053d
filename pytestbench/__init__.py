"""A co-simulation testbench for hybrid hydropower plants."""
