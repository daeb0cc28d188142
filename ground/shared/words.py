"""Numbers in sentences."""


def counted(count: float, noun: str) -> str:
    """Such as "1 revolution" or "1,200 points"."""
    return (
        f"{count:,g} {noun}{'' if count == 1 else 's'}" if count < 1e6 else f"{count:,.0f} {noun}s"
    )
