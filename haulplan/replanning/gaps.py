"""Whether a plan's gap is worth showing. This module loads no kernel."""

WEAK_GAP = 0.1


def is_proven(gap: float | None) -> bool:
    """Whether a gap is a result. A wider one tells of a proof that is not done, more than of the plan."""
    return gap is not None and gap <= WEAK_GAP
