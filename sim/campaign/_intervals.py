"""Confidence intervals."""

from scipy.special import betaincinv


def clopper_pearson(successes: float, trials: float) -> list[float]:
    """The exact two-sided 95% interval of a binomial rate."""
    misses = trials - successes
    low = float(betaincinv(successes, misses + 1, 0.025)) if successes > 0 else 0.0
    return [low, float(betaincinv(successes + 1, misses, 0.975)) if misses > 0 else 1.0]
