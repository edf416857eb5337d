"""What an event did: the data after it, against a forecast from the data before it."""

from sclib.effects._effect import Effect, effect

__all__ = ["Effect", "effect"]
