"""The real server in a process of its own, and Chromium on its page."""

import base64
import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

from slotcoax import save_case
from tests.support.cases import COMMAND, run

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
NO_BROWSER = not BROWSER and not os.environ.get("SLOTCOAX_NEEDS_BROWSER")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def serving(*arguments, **options):
    """The process and its address."""
    hears_ctrl_c = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)} if os.name == "posix" else {}
    command = [*COMMAND, "serve", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **hears_ctrl_c, **options) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        yield browser
        browser.close()


def open_page(browser, address, size=(1280, 720)):
    page = browser.new_page(viewport={"width": size[0], "height": size[1]})
    page.set_default_timeout(180_000)
    page.goto(address)
    verdict(page)
    return page


def settle(page):
    """Wait until every change is made, and no job runs."""
    page.wait_for_function("() => state.draft && !store.queue.length && !waits.job", polling=20)


def verdict(page, box="verdict"):
    """The verdict's text, once it is no longer pending."""
    page.wait_for_selector(f"#{box}:not([data-state=pending])", state="attached")
    settle(page)
    return page.wait_for_selector(f"#{box}:not([data-state=pending])", state="attached").text_content()


def antenna_verdict(page):
    return verdict(page, "antenna-verdict")


def safety(page, box="verdict"):
    return float(re.search(r"Safety factor ([\d.]+)", verdict(page, box))[1])


def notice(page):
    settle(page)
    return page.text_content("#notice-text")


def field(page, key):
    return page.locator(f'[id="{key}"]')


def value(page, key):
    settle(page)
    return field(page, key).input_value()


def give(page, values):
    """Type or choose each value and leave its field, opening any fold that hides it."""
    for key, text in values.items():
        control = field(page, key)
        if control.evaluate(
            "one => { one.closest('details')?.setAttribute('open', ''); return one.matches('select'); }"
        ):
            control.select_option(text)
        else:
            control.fill(text)
            control.blur()
        settle(page)


def press(page, *ids):
    for name in ids:
        field(page, name).click()
        settle(page)


def drop(page, *paths, on="#pictures"):
    """Drop files on a part of the page, as from the desktop."""
    page.evaluate(
        """([on, files]) => {
          const dataTransfer = new DataTransfer();
          const bytes = data => Uint8Array.from(atob(data), letter => letter.charCodeAt());
          for (const [name, data] of files) dataTransfer.items.add(new File([bytes(data)], name));
          document.querySelector(on).dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [on, [[path.name, base64.b64encode(path.read_bytes()).decode()] for path in paths]],
    )
    settle(page)


def open_case(page, case, folder):
    save_case(case, folder / "opened.toml")
    drop(page, folder / "opened.toml")
    assert "is open" in notice(page)


def downloaded(page, name, folder):
    with page.expect_download() as download:
        if page.locator(f'[data-download="{name}"]').count():
            page.click(f'[data-download="{name}"]')
        else:
            page.locator("#downloads select:visible").select_option(name)
    download.value.save_as(folder / name)
    settle(page)
    return folder / name


def the_command_agrees(page, folder, command="solve"):
    """Whether the command prints the verdict on screen for the downloaded case: its word, and each sentence."""
    box = "verdict" if command == "solve" else "antenna-verdict"
    verdict(page, box)
    word = re.search("PASS|FAIL|NOT MET", page.text_content(f"#{box} strong"))[0]
    first, *others = page.text_content(f"#{box} span").split("\n")
    printed = " ".join(run(command, downloaded(page, "case.toml", folder)).out.split()).casefold()
    assert f"{word}: {first}".casefold() in printed, (word, first, printed)
    assert [text for text in others if text.casefold() not in printed] == []
    return True
