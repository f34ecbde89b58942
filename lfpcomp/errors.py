"""The project's own exceptions and warning."""


class MissingData(ValueError):
    """An analysis needs something that is not at hand; the message says what.

    A study catches it, skips that analysis with the message as the reason, and runs the rest.
    """


class DataWarning(UserWarning):
    """The input is usable, but something in it deserves a look."""


class RankError(ValueError):
    """The training trials have fewer independent channels than the spatial filters asked for."""
