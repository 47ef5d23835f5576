"""Scan files: TOML whose keys are the keywords of a gate."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from motional.errors import InputError
from motional.inputs.files.encodings import BACKSLASH_ADVICE, decode_text, read_bytes
from motional.inputs.files.pulses import is_file_name
from motional.inputs.files.spectra import SPECTRA, is_level
from motional.inputs.parameters import check_gate
from motional.inputs.quoting import shown, shown_path

# What word processors and web pages make of TOML's own characters.
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f\u2009\u3000", '"""\'\'--    ')


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    what = f"the scan file {shown_path(path)}"
    return _parse(decode_text(read_bytes(path, what), what), what)


def read_scan_file(path: str | os.PathLike[str]) -> tuple[str, dict[str, object]]:
    """The gate and its keywords, with the paths of other files resolved against the scan file's folder."""
    what, keywords = f"the scan file {shown_path(path)}", read_toml(path)
    if "gate" not in keywords:
        raise InputError(
            f'There is no key \'gate\' in {what}. Start it with gate = "two_qubit" or gate = "one_qubit".'
        )
    gate = check_gate(keywords.pop("gate"))
    folder = Path(path).absolute().parent
    for name in ("table", "modes", *SPECTRA):
        value = keywords.get(name)
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            value["file"] = _resolve(value["file"], folder)
        elif isinstance(value, str) and not (name in SPECTRA and is_level(value, _resolve(value, folder))):
            keywords[name] = _resolve(value, folder)
    if "pulse" in keywords:
        keywords["pulse"] = _resolve_pulses(keywords["pulse"], folder)
    return gate, keywords


def _resolve_pulses(value: object, folder: Path) -> object:
    if isinstance(value, dict):
        return {
            key: _resolve(entry, folder) if is_file_name(entry, folder) else entry
            for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_resolve(item, folder) if isinstance(item, str) else item for item in value]
    return _resolve(value, folder) if isinstance(value, str) else value


def _resolve(name: str, folder: Path) -> Path:
    path = folder / os.path.expanduser(name.strip().replace("\0", ""))  # noqa: PTH111 (Path's version raises)
    # A scan file from Windows should work elsewhere too.
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))  # noqa: PTH110


def _parse(text: str, what: str) -> dict[str, Any]:
    for attempt in (text, text.translate(_TYPOGRAPHY)):
        try:
            return tomllib.loads(attempt)
        except tomllib.TOMLDecodeError as error:
            reason = str(error)
        except (ValueError, RecursionError):
            raise InputError(f"Cannot read {what}: a number is too long, or lists nest too deeply.") from None
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"\(at line (\d+), column \d+\)$", reason)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    mend = 'Each key comes once, and text needs quotes, as in gate_time = "100 us".'
    raise InputError(
        f"Cannot read {what}: line {number}, {shown(line)}, is not valid TOML: {reason[:200]}. "
        + (BACKSLASH_ADVICE if "\\" in line.partition("#")[0] else mend)
    )
