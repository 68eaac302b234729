"""A stand-in that makes the built-in claims importable as `dualcheck.properties` in a source checkout.

There the claims are in the folder `properties/` beside the package, so this module loads that folder and replaces
itself with it. An installed copy has the folder inside the package, and Python prefers the folder to this module.
"""

import importlib.util
import sys
from pathlib import Path

_spec = importlib.util.spec_from_file_location(__name__, Path(__file__).parents[1] / "properties" / "__init__.py")
assert _spec and _spec.loader
sys.modules[__name__] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
