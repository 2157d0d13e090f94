"""Models that read a vetted release and write their estimates back."""

import sys

from warehouse.moves import answer_to_old_names

answer_to_old_names(sys.modules[__name__])
