"""An option whose value is a list of named records, such as the user classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tollplan.errors import InputError
from tollplan.options.declaring import checked, options_of
from tollplan.options.kinds import Kind, Pairs, Unfit, as_list


@dataclass(frozen=True)
class Records(Kind):
    """Each is a mapping with the options of `spec`, typed as one flag or one TOML table."""

    metavar = "A=B,..."
    repeats = True
    spec: type
    noun: str
    pairs: Pairs = Pairs()  # noqa: RUF009 - It is frozen.
    key: str = "name"  # What tells them apart.

    def parse(self, typed: object) -> list[dict[str, object]]:
        return [self._parse_one(item) for item in as_list(typed)]

    def check(self, value: object) -> tuple[Mapping[str, object], ...]:
        items = value if isinstance(value, list | tuple) else [None]
        if not all(isinstance(item, Mapping) for item in items):
            raise Unfit.of(value, "a list of mappings")
        records = tuple(self._check_one(item) for item in items if item is not None)
        names = [str(record[self.key]) for record in records]
        if len(set(names)) < len(names) or "" in names:
            raise InputError(
                f"Each {self.noun} needs a {self.key} of its own; these are {repr(names)[1:-1]}."
            )
        return records

    def beside(self, folder: Path, value: object) -> list[dict[str, object]]:
        options = options_of(self.spec)
        return [
            {
                name: options[name].kind.beside(folder, item) if name in options else item
                for name, item in Pairs().parse(record).items()
            }
            for record in as_list(value)
        ]

    def _parse_one(self, typed: object) -> dict[str, object]:
        """Only text needs parsing. `check` refuses the keys that are not known."""
        options = options_of(self.spec)
        record = {}
        for key, item in self.pairs.parse(typed).items():
            name = key.replace("-", "_")
            is_typed = name in options and isinstance(item, str) and item
            record[name] = options[name].kind.parse(item) if is_typed else item
        return record

    def _check_one(self, record: Mapping[str, object]) -> Mapping[str, object]:
        try:
            return checked(self.spec, record, name="{}")
        except InputError as error:
            whose = f"{self.noun} {record[self.key]!r}" if self.key in record else self.noun
            raise InputError(*(f"{whose}: {problem}" for problem in error.problems)) from None


@dataclass(frozen=True)
class Overrides(Records):
    """Records that hold only the options that were given, since the others come from elsewhere."""

    without: tuple[str, ...] = ()  # Options of `spec` that a record may not set.

    def _check_one(self, record: Mapping[str, object]) -> Mapping[str, object]:
        whole = super()._check_one(record)
        given = {name: whole[name] for name, value in record.items() if value is not None}
        if barred := sorted(set(given) & set(self.without)):
            whose = f"{self.noun} {given[self.key]!r}"
            raise InputError(f"{whose}: {barred[0]} is for the whole study, and cannot be set here")
        return given
