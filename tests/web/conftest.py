import pytest

from tests.support.page import NO_BROWSER, chromium, open_page, serving


@pytest.fixture(scope="package")
def site():
    """One server and one browser for all the page's tests."""
    if NO_BROWSER:
        pytest.skip("needs Chromium on the PATH")
    with serving() as (_, address), chromium() as browser:
        yield browser, address


@pytest.fixture
def page(site):
    page, errors = open_page(*site), []
    page.on("pageerror", lambda error: errors.append(error.stack))
    yield page
    page.close()
    assert not errors
