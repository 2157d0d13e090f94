"""Models that read a vetted release and write their estimates back."""

import sys

from warehouse.moves import ModuleWithOldNames

sys.modules[__name__].__class__ = ModuleWithOldNames
