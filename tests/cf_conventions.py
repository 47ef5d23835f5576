"""The CF conventions, as the IOOS compliance checker judges them."""

import functools
import socket
import warnings

import pytest


@functools.cache
def _suite():
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The ioos_sos checker", DeprecationWarning)
        suite.load_all_available_checkers()
    return suite


def assert_follows_cf(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("the checker went online"))
        with _suite().load_dataset(str(path)) as file:
            results, crashes = _suite().run_all(file, ["cf:1.11"])["cf:1.11"]
    assert results
    assert not crashes
    assert [result.msgs for result in results if result.value[0] != result.value[1]] == []
