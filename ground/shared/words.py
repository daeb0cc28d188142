"""Numbers in sentences."""


def counted(count: float, noun: str) -> str:
    """Such as "1 revolution" or "1,200 points"."""
    return f"{count:,g} {noun}{'s' * (count != 1)}" if count < 1e6 else f"{count:,.0f} {noun}s"
