"""The one settings file, which the window and the daemon share and which people may edit by hand."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import platformdirs
import tomlkit
from tomlkit.exceptions import ParseError, TOMLKitError

from unecho._core.atomic import atomic_path
from unecho._core.config import NEURAL_SUPPRESSORS, Config
from unecho._core.errors import UnechoError

FORMAT_VERSION = 1
THEMES = ("system", "light", "dark")
SPEAKER_CHANNELS = 2
HOSTS = ("auto", "pipewire", "pulseaudio", "wasapi", "sounddevice")

_CHOICES = ("algorithm", "suppressor", "theme", "host")
_KINDS = {str: "text in quotes", bool: "true or false", int: "a number", dict: "a table"}
_FLAG_IN_ANY_CASE = re.compile(r"(?im)^(\s*[\w.-]+\s*=\s*)(true|false)\b")


@dataclass(frozen=True)
class Settings:
    """A value that cannot be used raises UnechoError. A device named "" is the system's default, or none."""

    input: str = ""
    output: str = ""
    far_end_input: str = ""
    cleaned_output: str = ""
    virtual_devices: bool = True
    set_default: bool = False
    rate: int = 48000
    algorithm: str = Config.algorithm
    tail_ms: float = Config.tail_ms
    max_delay_ms: float = Config.max_delay_ms
    suppressor: str = Config.suppressor
    strength: float = Config.strength
    noise_reduction: float = Config.noise_reduction
    gain_control: bool = Config.gain_control
    gain_target_dbfs: float = Config.gain_target_dbfs
    max_gain_db: float = Config.max_gain_db
    theme: str = "system"
    host: str = "auto"
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.theme not in THEMES:
            raise UnechoError(f"there is no theme {self.theme!r}. Choose from: {', '.join(THEMES)}.")
        if self.host == "pulse":
            object.__setattr__(self, "host", "pulseaudio")
        if self.host not in HOSTS:
            raise UnechoError(f"there is no host {self.host!r}. Choose from: {', '.join(HOSTS)}.")
        self.config()

    @property
    def can_enhance(self) -> bool:
        """The suppressor is one that reduces noise and controls the gain."""
        return self.suppressor in NEURAL_SUPPRESSORS

    def bare(self) -> "Settings":
        """The microphone and the loudspeaker alone, which can be used beside a running service."""
        return replace(self, virtual_devices=False, set_default=False, far_end_input="", cleaned_output="")

    def config(self) -> Config:
        try:
            return Config(
                self.rate,
                self.algorithm,
                self.tail_ms,
                self.max_delay_ms,
                ref_channels=SPEAKER_CHANNELS,
                suppressor=self.suppressor,
                strength=self.strength,
                parameters=self.parameters,
                noise_reduction=self.noise_reduction,
                gain_control=self.gain_control,
                gain_target_dbfs=self.gain_target_dbfs,
                max_gain_db=self.max_gain_db,
            )
        except (TypeError, ValueError) as error:
            raise UnechoError(str(error)) from error


def settings_path() -> Path:
    return platformdirs.user_config_path("unecho", appauthor=False) / "settings.toml"


def load_settings(path: Path | None = None) -> Settings:
    """The defaults where there is no file. A broken file raises UnechoError, with its line."""
    return _SettingsFile(path or settings_path()).settings


def load_usable_settings() -> tuple[Settings, list[str]]:
    """All that can be used of the file, and what is wrong with the rest."""
    faults: list[str] = []
    return _SettingsFile(settings_path(), faults).settings, faults


def read_settings_text() -> str:
    """Broken or not; "" where there is no file."""
    return _SettingsFile(settings_path(), []).text


def forget_setting(name: str) -> None:
    """A file that holds nothing else is removed. A broken one raises UnechoError and is left alone."""
    _SettingsFile(settings_path()).forget(name)


def save_settings(path: Path | None = None, **changes: Any) -> None:
    """Writes these keys, and keeps the others and the comments. A broken file raises UnechoError and is left alone."""
    _SettingsFile(path or settings_path()).save(changes)


class _SettingsFile:
    """With a list for its `faults` it passes over what is broken, and must not be saved."""

    def __init__(self, path: Path, faults: list[str] | None = None) -> None:
        self._path, self._faults = path, faults
        self._spellings: dict[str, str] = {}
        self.settings = Settings()
        try:
            self.text = _FLAG_IN_ANY_CASE.sub(lambda match: match[1] + match[2].lower(), self._read())
        except UnechoError as error:
            self.text = ""
            self._complain(error)
        self._document = self._parse()
        # The version decides how to read the rest, and the algorithm which parameters there are.
        order = {"version": -1, "parameters": 1}
        for key, value in sorted(self._document.unwrap().items(), key=lambda item: order.get(_name(item[0]), 0)):
            try:
                self._take(key, value)
            except UnechoError as error:
                self._complain(self._broken(self._line_of(key), str(error)))

    def save(self, changes: Mapping[str, Any]) -> None:
        replace(self.settings, **changes)  # refuses what could not be read back
        for name, value in {"version": FORMAT_VERSION, **changes}.items():
            stored = {key: item for key, item in value.items() if item is not None} if name == "parameters" else value
            self._document[self._spellings.get(name, name)] = stored
        self._write()

    def forget(self, name: str) -> None:
        if name in self._spellings:
            del self._document[self._spellings[name]]
            self._write(is_needed=tomlkit.dumps(self._document).strip() != f"version = {FORMAT_VERSION}")

    def _write(self, *, is_needed: bool = True) -> None:
        try:
            if not (is_needed or self._path.is_symlink()):
                self._path.unlink()
                return
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._path) as draft:
                draft.write_text(tomlkit.dumps(self._document), encoding="utf-8")
        except OSError as error:
            raise UnechoError(f'cannot save the settings in "{self._path}": {error.strerror}.') from error

    def _parse(self) -> tomlkit.TOMLDocument:
        try:
            return tomlkit.parse(self.text)
        except ParseError as error:
            self._complain(self._broken(error.line, str(error).rpartition(" at line ")[0].rstrip(".") + "."))
        except TOMLKitError as error:
            self._complain(self._broken(self._line_of(str(error).split('"')[1]), str(error)))
        usable = ""
        for line in self.text.splitlines(keepends=True):
            with suppress(TOMLKitError):
                tomlkit.parse(usable + line)
                usable += line
        return tomlkit.parse(usable)

    def _complain(self, error: UnechoError) -> None:
        if self._faults is None:
            raise error
        self._faults.append(str(error))

    def _read(self) -> str:
        try:
            raw = self._path.read_bytes()
            return re.sub(r"\r\n?", "\n", raw.decode(_encoding(raw)))
        except (FileNotFoundError, NotADirectoryError):
            return ""
        except OSError as error:
            raise UnechoError(f'cannot read the settings in "{self._path}": {error.strerror}.') from error
        except UnicodeDecodeError as error:
            raise self._broken(raw.count(b"\n", 0, error.start) + 1, "this is neither UTF-8 nor UTF-16.") from error

    def _take(self, key: str, value: Any) -> None:
        name = _name(key)
        if self._spellings.setdefault(name, key) != key:
            raise UnechoError(f"{name} is set twice.")
        if name != "version":
            self.settings = replace(self.settings, **{name: checked_setting(name, value)})
        elif _kind(value) != _KINDS[int]:
            raise UnechoError(f"version is {value!r}, but has to be {_KINDS[int]}.")
        elif value != FORMAT_VERSION:
            raise UnechoError(f"version is {value!r}, but this unecho reads only version {FORMAT_VERSION}.")

    def _line_of(self, key: str) -> int:
        """Of the key's last assignment, which is the culprit where there are two."""
        starts = re.finditer(rf"""(?m)^[ \t\["']*{re.escape(key)}["' \t]*[=.\]]""", self.text)
        return self.text.count("\n", 0, max((match.start() for match in starts), default=0)) + 1

    def _broken(self, line: int, cause: str) -> UnechoError:
        return UnechoError(
            f'"{self._path}", line {line}: {cause} Fix the file, or delete it to return to the defaults.'
        )


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # TOML starts with an ASCII character, so unmarked UTF-16 has a zero in its first two bytes.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(raw.find(b"\0"), "utf-8-sig")


def _name(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def known_settings(values: Mapping[str, Any]) -> Settings:
    """Makes Settings from the values of another version's process, without the keys that this one lacks."""
    return Settings(**{each.name: values[each.name] for each in fields(Settings) if each.name in values})


def checked_setting(name: str, value: Any) -> Any:
    names = [known.name for known in fields(Settings)]
    if name not in names:
        raise UnechoError(f"there is no setting {name!r}. Choose from: {', '.join(names)}.")
    wanted = _kind(getattr(Settings(), name))
    if _kind(value) != wanted:
        raise UnechoError(f"{name} is {value!r}, but has to be {wanted}.")
    if name == "parameters":
        return {_name(key): item for key, item in value.items()}
    return value.strip().lower() if name in _CHOICES else value


def _kind(value: Any) -> str | None:
    return _KINDS.get(int if isinstance(value, float) else type(value))
