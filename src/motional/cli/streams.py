"""Standard output and error as the command finds them: missing, or in an encoding without Greek letters."""

import codecs
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from motional.errors import STREAM_ERRORS

_SPELL_OUT = "motional-spell-out"
_SIGNS = {
    "−": "-",
    "–": "-",
    "·": "*",
    "×": "x",
    "′": "'",
    "″": "''",
    "†": "+",
    "√": "sqrt",
    "∂": "d",
    "ħ": "hbar",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "⟨": "<",
    "⟩": ">",
    "\u2044": "/",
    "\u0304": "bar",
    "\u0307": "dot",
}


@contextmanager
def usable_streams() -> Iterator[None]:
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:  # As under pythonw.
                stack.enter_context(
                    redirect(stack.enter_context(Path(os.devnull).open("w", encoding="utf-8")))
                )
        for stream in (sys.stdout, sys.stderr):
            with suppress(*STREAM_ERRORS):
                stream.reconfigure(errors=_SPELL_OUT)  # type: ignore[union-attr]
        yield


def write_file(contents: bytes) -> None:
    """Print UTF-8 text, as bytes where stdout takes them, so that a copy is the same under any locale."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(contents)
    else:
        sys.stdout.write(contents.decode("utf-8-sig"))


def drop_output() -> None:
    """Give up on what stdout cannot take, or Python would try it again at exit, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start, end = error.object, error.start, error.start + 1
    spelled = _in_ascii(text[start])
    # A letter that becomes a word must not run into its neighbours: δa†a is not "deltaa†a".
    is_word = len(spelled) > 1 and spelled.isalpha()
    before = is_word and text[start - 1 : start].isascii() and text[start - 1 : start].isalpha()
    after = is_word and text[end : end + 1].isalpha()
    return " " * before + spelled + " " * after, end


def _in_ascii(character: str) -> str:
    """'pi' for π and '^2' for ², and an escape for what has no plain spelling."""
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        raised = unicodedata.decomposition(character).startswith("<super>")
        return "^" * raised + "".join(map(_in_ascii, parts))
    match unicodedata.name(character, "").split():
        case ["GREEK", "SMALL", "LETTER", name]:
            return name.lower()
        case ["GREEK", "CAPITAL", "LETTER", name]:
            return name.capitalize()
    return character.encode("ascii", "backslashreplace").decode()


codecs.register_error(_SPELL_OUT, _spell_out)
