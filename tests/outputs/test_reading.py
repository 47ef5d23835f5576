"""Opening result files, and keeping them open while they are replaced."""

import copy
import pickle

import pytest
import xarray as xr
from outputs.made_up_results import numbers, posix, typical_layout, write_whole

from motional.errors import InputError, RunError
from motional.outputs.dataset import open_result, to_dataset


def test_missing_and_foreign_files_are_refused(out):
    with pytest.raises(InputError, match="no result file"):
        open_result(out)
    out.write_text("gate = 'two_qubit'")
    with pytest.raises(InputError, match="Cannot read"):
        open_result(out)
    xr.Dataset({"a": 1}).to_netcdf(out)
    with pytest.raises(InputError, match="not a result"):
        open_result(out)
    xr.Dataset(attrs={"format_version": 999}).to_netcdf(out)
    with pytest.raises(InputError, match="Upgrade"):
        open_result(out)


@posix
def test_an_open_result_keeps_its_numbers_when_the_file_is_replaced(out):
    layout = typical_layout()
    results = [open_result(write_whole(out, layout, numbers(layout, seed))) for seed in range(3)]
    for seed, result in enumerate(results):
        xr.testing.assert_identical(copy.deepcopy(result), to_dataset(layout, numbers(layout, seed)))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(results[-1])), results[-1])


def test_a_closed_result_never_takes_the_numbers_of_a_later_run(out):
    layout = typical_layout()
    earlier = open_result(write_whole(out, layout, numbers(layout, 0)))
    earlier.close()
    write_whole(out, layout, numbers(layout, 1))
    with pytest.raises(RunError, match="replaced"):
        earlier.load()
