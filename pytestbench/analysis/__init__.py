"""What is measured on a finished run: fatigue, violations and agreement with a reference."""
