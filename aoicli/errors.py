"""The errors a user can cause. Any other exception is a defect."""


class AoiError(Exception):
    """The root of every error this package raises on purpose."""


class InputError(AoiError, ValueError):
    """Bad usage or input. Each argument is one independent fault."""

    def __str__(self) -> str:
        return "\n".join(self.args)


class LimitError(AoiError):
    """The work is beyond a stated limit of size, states or memory."""


class Unanswerable(LimitError):
    """No method can be trusted with this, so sampling is no way round it."""
