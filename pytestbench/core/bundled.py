"""Where the shipped FMUs and Modelica sources are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds them inside the package, a checkout beside it.
_ROOT = _PACKAGE if (_PACKAGE / "fmus").is_dir() else _PACKAGE.parent

FMU_FOLDER = _ROOT / "fmus"
MODELICA_LIBRARY = _ROOT / "modelica" / "HybridPlant"
