"""A qualification's folder."""

from pytestbench.core.drafts import Output

PAGE_NAME, PLOT_NAME, JSON_NAME = (f"qualification.{kind}" for kind in ("html", "png", "json"))
QUALIFICATION = Output("qualification", (JSON_NAME, PAGE_NAME, PLOT_NAME), "passed_by")
