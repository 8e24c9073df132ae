"""Comparisons with other libraries. Each module here that has `comparisons()` is run."""

import sys
from pathlib import Path

# The package is measured as it stands in the tree, without installing it.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "bindings" / "python"))
