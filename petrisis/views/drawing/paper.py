"""The room that a diagram aims to fit."""

import math
from typing import NamedTuple


class Paper(NamedTuple):
    """The largest size, in points, at which a net can still be read where it is shown."""

    width: float
    height: float

    def fit(self, width: float, height: float) -> float:
        """1 if a picture of this size fits, and else the factor by which it must shrink."""
        return min(self.width / max(width, self.width), self.height / max(height, self.height))

    def width_for(self, area: float) -> float:
        """The width at which so much area has the paper's proportions, or else its own width."""
        return max(self.width, math.sqrt(area * self.width / self.height))


# An upright A4 page with margins of 2.5 cm has 453 by 700 points. Text of 11 points keeps 5 there
# if the picture has at most 997 by 1,540. The rest is for its edge, its title and a few notes.
A4 = Paper(970.0, 1420.0)
SCREEN = Paper(1700.0, 950.0)
