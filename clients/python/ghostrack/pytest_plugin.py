"""The `ghostrack` fixture: `rack = ghostrack(PROFILE)` makes a rack for one test."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack

import pytest

from .errors import GhostrackError, ViolationError
from .farm import Farm, Profile
from .rack import Rack

_RACKS = pytest.StashKey[list[Rack]]()


@pytest.fixture(scope="session")
def ghostrack_farm() -> Iterator[Farm]:
    """The farm at `GHOSTRACK_FARM_URL`, or else one for this pytest process."""
    with Farm() as farm:
        yield farm


@pytest.fixture
def ghostrack(
    request: pytest.FixtureRequest, ghostrack_farm: Farm
) -> Iterator[Callable[[Profile], Rack]]:
    """Makes a rack for this test from text, a dict or a path. A violation fails the test."""
    racks: list[Rack] = request.node.stash.setdefault(_RACKS, [])
    with ExitStack() as clean_up:
        # A test that is run again has the same node.
        clean_up.callback(racks.clear)

        def make(profile: Profile) -> Rack:
            __tracebackhide__ = True
            racks.append(ghostrack_farm.rack(profile))
            clean_up.callback(_finish, racks[-1])
            return racks[-1]

        yield make


def _finish(rack: Rack) -> None:
    """Deletes a rack, and reports what the test's other fixtures did to it as they ended."""
    try:
        complaints = _complaints(rack)
        trace = _trace(rack) if complaints else ""
    finally:
        rack.close()
    if complaints := complaints + _complaints(rack):
        pytest.fail("\n".join([*complaints, trace]), pytrace=False)


def _complaints(rack: Rack) -> list[str]:
    try:
        rack.check()
    except ViolationError as error:
        return [str(error)]
    return []


def _trace(rack: Rack) -> str:
    try:
        return rack.trace() or "(no traffic)"
    except GhostrackError as error:
        return f"(no trace: {error})"


def _judge(item: pytest.Item) -> list[str]:
    return [line for rack in item.stash.get(_RACKS, []) for line in _complaints(rack)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, object, object]:
    """Judges as the test's body ends, so that a violation is its failure and no teardown error."""
    __tracebackhide__ = True
    try:
        result = yield
    except BaseException as failure:
        for complaint in _judge(item):
            failure.add_note(complaint)
        raise
    if complaints := _judge(item):
        pytest.fail("\n".join(complaints), pytrace=False)
    return result


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """Shows the trace of each of a failed test's racks."""
    report = yield
    if report.failed:
        for rack in item.stash.get(_RACKS, []):
            if not rack.is_closed:
                title, trace = f"Ghostrack trace of {rack.name}", _trace(rack)
                # As a part of the failure it reaches JUnit files too, and no option hides it.
                if add_section := getattr(report.longrepr, "addsection", None):
                    add_section(title, trace)
                else:
                    report.sections.append((title, trace))
    return report
