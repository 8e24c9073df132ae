"""Usage: python -m generate EXTENSION"""

import sys
from pathlib import Path

from generate import files, reference

wanted = files(Path(sys.argv[1]))
for page in set(reference.FOLDER.glob("*.md")) - wanted.keys():
    page.unlink()
for path, text in wanted.items():
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")
        print("wrote", path)
