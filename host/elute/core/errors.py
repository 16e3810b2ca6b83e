"""Errors meant for the user. The message is one or two lines: the cause, then the remedy."""

from elute.language.catalogue import languages


class EluteError(Exception):
    exit_status = 2

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message  # kept whole, since a `Text` also carries its Russian


class InputError(EluteError):
    """A file, an option or a typed value cannot be used."""


class NotFoundError(InputError):
    """The lab holds nothing by that name."""


class DeviceError(EluteError):
    """The board, the emulator or the link to it failed."""

    exit_status = 3


def require_language(language: str) -> str:
    if language not in languages():
        raise InputError(f'There is no language "{language}". Choose {" or ".join(languages())}.')
    return language
