"""Parameters that say how a user's file is read."""

from ball_core.description.declaration import Section


class RecordOptions(Section):
    """What a jitter record does not say itself."""


class MirrorResponse(Section):
    """A measured response that the model takes for the mirror's."""
