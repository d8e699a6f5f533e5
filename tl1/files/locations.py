"""Where the app's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# Holds app.py, pages/ and assets/: inside the package in a wheel, beside it in a checkout.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
