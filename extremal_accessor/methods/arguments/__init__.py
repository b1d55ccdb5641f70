"""Every argument of the methods, declared once: its type, its check and its description.

Where one method gives a name a meaning of its own, the key is ``"method.name"``.
"""

from . import coincidence, estimators, events, levels, shared

ARGUMENTS = (
    shared.ARGUMENTS
    | estimators.ARGUMENTS
    | levels.ARGUMENTS
    | events.ARGUMENTS
    | coincidence.ARGUMENTS
)
