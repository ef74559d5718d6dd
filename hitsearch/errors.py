"""The errors that hitsearch raises on purpose."""


class HitsearchError(Exception):
    """A failure whose message gives the cause, the place and what to do, in a line or two."""


class InputError(HitsearchError, ValueError):
    """A file, URL or argument that cannot be used as it stands."""


class StoreError(HitsearchError):
    """A database that is missing, foreign, too new, damaged or busy."""
