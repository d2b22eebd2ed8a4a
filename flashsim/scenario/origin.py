"""Where each setting came from, so that an error can point at it."""

from dataclasses import dataclass, field
from pathlib import Path

from flashsim.support.errors import InputError, SettingError


@dataclass(frozen=True)
class Origin:
    """`places` has the file and line of each dotted key. It plays no part in equality."""

    source: str = field(default="the built-in scenario", compare=False)
    folder: Path = field(default_factory=Path.cwd, compare=False)
    places: dict[str, str] = field(default_factory=dict, compare=False)

    def place(self, key: str) -> str:
        """A key that was left at its default is blamed on its section."""
        while key and key not in self.places:
            key = key.rpartition(".")[0]
        return self.places.get(key, self.source)

    def explain(self, error: SettingError, at: str | None = None) -> InputError:
        return InputError(f"{self.place(at or error.key)}: {error}")
