"""Share a required change of state among bounded impulses, for the least total Δv."""

import numpy as np

from fsw._arrays import Floats

# Going to the edge of the usable patch is charged as this much Δv, km/s, so the aim leaves the
# centre only where that saves real propellant.
_PATCH_PRICE = 5e-4
_USABLE_PATCH = 0.5
_SMALLEST_WEIGHT = 1e-12


class Allocation:
    """Iteratively reweighted least squares. Every iterate meets the requirement exactly.

    Each impulse is its weight times the primer vector. Scaling the weights by the primer's
    length moves Δv to the times where it does most, until a bound stops it.
    """

    def __init__(self, bounds: Floats) -> None:
        self._bounds = bounds
        self._weights = 0.01 * bounds
        self._patch_weights = np.full(2, 1 / _PATCH_PRICE)

    def solve(
        self, effects: Floats, patch_effects: Floats, required: Floats, iterations: int
    ) -> tuple[Floats, Floats]:
        """Impulses (n, 3) and a patch point whose effects, (n, 6, 3) and (6, 2), sum to `required`.

        One iteration changes no weight, which is what a final polish needs.
        """
        primer_of = effects.transpose(0, 2, 1).reshape(-1, 6)
        grams = (effects @ effects.transpose(0, 2, 1)).reshape(-1, 36)
        for left in reversed(range(iterations)):
            gram = (self._weights @ grams).reshape(6, 6)
            gram += (patch_effects * self._patch_weights) @ patch_effects.T
            costate = np.linalg.solve(gram, required)
            primers, pull = (primer_of @ costate).reshape(-1, 3), costate @ patch_effects
            if left:
                lengths = np.sqrt(np.einsum("ki,ki->k", primers, primers)) + 1e-300
                self._weights = np.minimum(self._weights * lengths, self._bounds / lengths)
                np.maximum(self._weights, _SMALLEST_WEIGHT, out=self._weights)
                self._patch_weights = _USABLE_PATCH / np.maximum(
                    np.abs(pull), _USABLE_PATCH * _PATCH_PRICE
                )
        return self._weights[:, None] * primers, self._patch_weights * pull
