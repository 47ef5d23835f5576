"""Nothing in the compile cache stops a run, and nothing private to Numba is needed."""

import shutil
import sys

import numba.core.caching
import numba.core.cpu
import numba.core.dispatcher
import platformdirs
import pytest

from motional.compiled import kernels


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_cache_folder", lambda: str(tmp_path))
    return tmp_path


def is_loaded_from_disk(argument=21):
    """Calls the kernel as a new process would."""
    kernel = kernels.bare_kernel(double)
    assert repr(kernel(argument)) == repr(2 * argument)
    return bool(kernel.stats.cache_hits)


def with_a_hole(content):
    """The file still unpickles if the hole is in its machine code, which LLVM would then run."""
    start = content.find(b"\x7fELF") + 64 if b"\x7fELF" in content else len(content) // 2
    return content[:start] + bytes(100) + content[start + 100 :]


DAMAGE = {"empty": lambda _: b"", "cut short": lambda content: content[:-30], "with a hole": with_a_hole}


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_mended(cache, suffix, damage):
    assert not is_loaded_from_disk()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not is_loaded_from_disk()
    assert is_loaded_from_disk()


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_file_that_can_be_neither_read_nor_replaced(cache, suffix):
    is_loaded_from_disk()
    (file,) = cache.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert not is_loaded_from_disk()


def test_code_for_other_types_is_not_taken_for_the_kernel(cache):
    is_loaded_from_disk(21)
    is_loaded_from_disk(0.25)
    shutil.copy(*sorted(cache.rglob("*.nbc")))
    assert not is_loaded_from_disk(0.25)
    assert is_loaded_from_disk(21)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (numba.core.caching.Cache, "_guard_against_spurious_io_errors"),
        (numba.core.caching.IndexDataCacheFile, "flush"),
        (numba.core.dispatcher, "FunctionCache"),
        (numba.core.cpu, "CPUTargetOptions"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_a_kernel_runs_without_a_private_part_of_numba(cache, monkeypatch, owner, name):
    numba.njit(double)(1)  # Numba sets itself up at its first use, and then still needs them all.
    monkeypatch.delattr(owner, name)
    assert not is_loaded_from_disk()


def test_a_pool_can_be_forked_without_the_lock_of_the_compiler(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.compiler_lock", None)
    with kernels.compiler_lock() as entered:
        assert entered is None


def test_an_account_without_a_home_still_has_a_cache(tmp_path, monkeypatch):
    def no_home():
        raise RuntimeError("Could not determine home directory.")

    kernels.source_digest()  # Remembered now, from the real source.
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_dir", no_home)
    monkeypatch.setattr(kernels, "_PACKAGE", tmp_path)
    assert kernels._cache_folder.__wrapped__().startswith(str(tmp_path))


@pytest.mark.parametrize(("name", "counts"), [("ladder/steppers/kets.py", True), ("ladder/._kets.py", False)])
def test_the_digest_covers_folders_within_folders_but_no_hidden_files(tmp_path, monkeypatch, name, counts):
    monkeypatch.setattr(kernels, "_PACKAGE", tmp_path)
    before = kernels.source_digest.__wrapped__()
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text("x = 1")
    assert (kernels.source_digest.__wrapped__() != before) == counts
