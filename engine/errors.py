"""The two ways in which a run ends early."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message is for the analyst, and names the remedy.

    Examples
    --------
    >>> from clusterscan.engine import InputError, Limits
    >>> try:
    ...     Limits(max_share=20)
    ... except InputError as error:
    ...     print(error)
    `max_share` is 20, and must be above 0 and at most 1. For 20%, give 0.2.
    """


class Cancelled(Exception):
    """The user asked to stop.

    Examples
    --------
    >>> from clusterscan.engine import Cancelled, Work
    >>> try:
    ...     Work(is_cancelled=lambda: True).check()
    ... except Cancelled:
    ...     print("stopped")
    stopped
    """
