"""The example scans that come with the package, and the data files that they need."""

from pathlib import Path

from motional.cli.streams import write_file
from motional.errors import InputError, RunError, suggestion
from motional.inputs.quoting import shown

_SUFFIXES = (".toml", ".csv", ".py")


def print_example(name: str | None) -> None:
    """Print a file, or without a name the list of scans."""
    if name is None:
        print(list_examples())
    else:
        write_file(read_example(name))


def example_files() -> dict[str, Path]:
    """Each file by its name, such as 'paper/fig1a.toml'. Top-level ones come first."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the folder inside the package. An editable install finds it in the clone.
    for folder in (package / "scans", package.parents[1] / "scans"):
        if (folder / "ion_two_qubit.toml").is_file():
            names = [file.relative_to(folder) for file in folder.rglob("*") if file.suffix in _SUFFIXES]
            names.sort(key=lambda name: (len(name.parts), name))
            return {name.as_posix(): folder / name for name in names if not _is_hidden(name)}
    raise RunError("The example scans are missing from this installation. Install motional again.")


def list_examples() -> str:
    scans = {
        name.removesuffix(".toml"): file for name, file in example_files().items() if file.suffix == ".toml"
    }
    width = max(map(len, scans))
    lines = [f"{name:{width}}  {_first_comment(file)}" for name, file in scans.items()]
    return "\n".join([*lines, "", "To start from one: motional example ion_budget > ion_budget.toml"])


def read_example(name: str) -> bytes:
    """Names are looked up and never joined to a path, so none can lead out of the folder."""
    files = example_files()
    file = files.get(name) or files.get(f"{name}.toml")
    if file is None:
        hint = suggestion(name.removesuffix(".toml"), (known.removesuffix(".toml") for known in files))
        raise InputError(f"There is no example {shown(name)}.{hint} 'motional example' lists them.")
    return file.read_bytes()


def _is_hidden(name: Path) -> bool:
    """Such as the ._name that macOS leaves beside each file on a foreign disk, or an editor's copies."""
    return any(part.startswith(".") for part in name.parts)


def _first_comment(file: Path) -> str:
    return file.read_text(encoding="utf-8-sig", errors="replace").partition("\n")[0].removeprefix("#").strip()
