"""Where the shipped catalogues and example studies are."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["catalogs", "studies"]) -> Path:
    """A wheel holds the folder inside the package; a checkout holds it beside the package."""
    package = Path(__file__).parent
    packaged = package / "data" / folder
    return packaged if packaged.is_dir() else package.parent / folder
