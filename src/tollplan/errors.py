"""The errors that a user can mend."""


class InputError(ValueError):
    """Bad input or usage. Each of `problems` names a file or option, a row and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
