"""The paper's comparison of three schedulers."""
