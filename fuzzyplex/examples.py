"""Where the example models are: inside an installed package, or beside the source in a checkout."""

from pathlib import Path

_PACKAGED = Path(__file__).with_name("example_models")
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "examples"
