"""Comparisons with other libraries. Each module here that has `comparisons()` is run."""

import os
import sys
from pathlib import Path

# The package is measured as it stands in the tree, without installing it.
_ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(_ROOT / folder) for folder in ("bindings/python", "tests", "tools")]
os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:3])
