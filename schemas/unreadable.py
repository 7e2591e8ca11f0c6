"""The error of a file that cannot be used at all."""

from schemas.errors import InputError


class UnreadableError(InputError):
    """Nothing in the file may be applied. Whoever knows the file's name adds it with `located`."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}", cause)
        self.line = line

    def located(self, name: str) -> InputError:
        return InputError(f"{name}, {self.place}", self.cause)
