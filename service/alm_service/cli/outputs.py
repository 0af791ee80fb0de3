"""Where the monitor's report goes. This imports little, so that it works when little else does."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from alm_service.monitor.atomic import replace_file


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    PROMETHEUS = "prometheus"
    HTML = "html"


_FORMATS = {".json": Format.JSON, ".prom": Format.PROMETHEUS, ".html": Format.HTML}
_STANDARD_OUTPUT = Path("-")
_DAY = "????-??-??"
_INPUT_SUFFIXES = (".toml", ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def looks_like_input(path: Path) -> bool:
    """`--output $UNSET monitor.toml` must not replace the config with a report."""
    if path.suffix.lower() in _INPUT_SUFFIXES:
        return True
    with suppress(OSError):
        if _is_ordinary(path):
            with path.open("rb") as file:
                return any(line.lstrip().startswith(b"[[plans]]") for line in file)
    return False


def is_archived(path: Path) -> bool:
    """Whether it is named as one of an archive's own files, and lies where that would."""
    with suppress(OSError):
        real = path.resolve()
        if real.match("report-*.json") or real.match("snapshots-*.json.gz"):
            return (real.parent.parent / "archive.json").is_file() and real.parent.match(_DAY)
        return real.name == "archive.json" and any(real.parent.glob(f"{_DAY}/report-*.json"))
    return False


def _is_ordinary(path: Path) -> bool:
    """Not a pipe or device, nor /dev/stdout where that leads to a log."""
    in_dev = path.parent in (Path("/dev"), Path("/dev/fd"))
    return not in_dev and (path.is_file() or not path.exists())


def _set_aside(path: Path) -> Path:
    real = path.resolve()
    return real.with_name(f"{real.name}.last-good")


def saved_at(path: Path) -> Path:
    """Where the JSON report that was saved as `path` is now. See `Destination.discard`."""
    with suppress(OSError):
        if not path.exists() and _set_aside(path).exists():
            return _set_aside(path)
    return path


def earlier_reports(previous: Path | None, targets: Sequence["Destination"]) -> Iterator[Path]:
    """The JSON reports that a run compares with or replaces. A pipe cannot be read twice."""
    paths = [previous, *(target.path for target in targets if target.format is Format.JSON)]
    for path in dict.fromkeys(paths):
        with suppress(OSError):
            if path and _is_ordinary(path):
                yield saved_at(path)


@dataclass(frozen=True)
class Destination:
    """A file, or standard output where `path` is `None`."""

    path: Path | None
    format: Format

    def write(self, text: str) -> None:
        if self.path is None:
            encoding = sys.stdout.encoding if self.format is Format.TEXT else "utf-8"
            sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
            sys.stdout.buffer.flush()
        elif _is_ordinary(self.path):
            replace_file(self.path.resolve(), text.encode(errors="backslashreplace"))
            with suppress(OSError):
                _set_aside(self.path).unlink()
        else:
            with self.path.open("ab") as stream:
                stream.write(text.encode(errors="backslashreplace"))

    def current_text(self) -> str:
        """Read the report that this run will replace, if there is one."""
        with suppress(OSError):
            if self.path and _is_ordinary(self.path):
                return self.path.read_text("utf-8", "replace")
        return ""

    def discard(self) -> None:
        """Where no new report can be written, leave no old one to be taken for it.

        The next run needs a JSON report's snapshots, so it is renamed, which a full disk allows.
        """
        with suppress(OSError):
            if self.path and _is_ordinary(self.path):
                if self.format is Format.JSON:
                    self.path.resolve().replace(_set_aside(self.path))
                else:
                    self.path.resolve().unlink()


def destinations(
    format: Format | None, outputs: Sequence[Path], save: Path | None
) -> list[Destination]:
    """Of several outputs, `format` is for those whose names imply none.

    Standard output comes last, since what is printed cannot be taken back.
    """
    targets = [Destination(save, Format.JSON)] if save else []
    for path in outputs:
        if path != _STANDARD_OUTPUT:
            by_name = _FORMATS.get(path.suffix.lower())
            chosen = (by_name or format) if len(outputs) > 1 else (format or by_name)
            targets.append(Destination(path, chosen or Format.TEXT))
    if not outputs or _STANDARD_OUTPUT in outputs:
        targets.append(Destination(None, format or Format.TEXT))
    return targets


def reports_in(arguments: Sequence[str]) -> tuple[list[Destination], Path | None]:
    """The destinations and the previous report, from a command line that may not parse."""
    given: dict[str, list[str]] = {}
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        option, equals, value = argument.partition("=")
        value = value if equals else "" if following.startswith("--") else following
        given.setdefault(option, []).append(value)

    def paths(option: str) -> list[Path]:
        named = [Path(each) for each in given.get(option, ()) if each]
        named = [each for each in named if option == "--previous" or not is_archived(each)]
        return [each for each in named if not looks_like_input(each)]

    save, previous = ([None, *paths(option)][-1] for option in ("--save", "--previous"))
    format = next((each for each in Format if [each] == given.get("--format", [])[-1:]), None)
    targets = [
        # Any other format would lose its snapshots.
        Destination(each.path, Format.JSON) if each.path and each.path in (save, previous) else each
        for each in destinations(format, paths("--output"), save)
    ]
    return targets, previous
