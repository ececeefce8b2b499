"""The local page in real Chromium."""

import re

import pytest
from browsing import HOSTILE, PHONE, UNREADABLE, chromium, needs_chromium
from playwright.sync_api import expect
from support import SIMULATED_RDS

pytestmark = [needs_chromium, pytest.mark.end_to_end]
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    """At a phone's width. Any error in a script, and any request to another server, fails the test."""
    faults, origin = [], address.partition("?")[0]
    with browser.new_context(viewport={"width": PHONE, "height": 700}) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: origin in request.url or faults.append(request.url))
        page.set_default_timeout(90_000)
        page.goto(address)
        yield page
    assert faults == []


def shown(page, selector):
    return page.locator(f".tab:visible {selector}")


def test_upload_correct_a_role_read_the_size_and_download_the_report(page, run, write):
    file = write(SIMULATED_RDS.read_text().replace("nominee", "knows").replace("district", HOSTILE), "<b>town.csv")
    page.set_input_files("#analyse-files", file)
    page.fill("#analyse-title", HOSTILE)
    page.get_by_role("button", name="Estimate the size").click()
    message = shown(page, "[data-field=nominee] .message")
    expect(message).to_have_text(run("analyse", file).err.strip())
    expect(page.locator("#analyse-title")).to_have_value(HOSTILE)

    page.get_by_label("Whom they named", exact=True).select_option("knows")
    expect(shown(page, ".reading")).to_contain_text("150 participants")
    expect(message).to_be_hidden()
    page.select_option("#analyse-by", HOSTILE)
    page.get_by_text("More about the estimate").click()
    page.fill("#analyse-seed", "7")
    page.get_by_role("button", name="Estimate the size").click()
    on_screen = run("analyse", file, "--nominee", "knows", "--by", HOSTILE, "--seed", 7).out.splitlines()[0]
    expect(shown(page, ".exact")).to_have_text(on_screen)
    expect(shown(page, ".headline")).to_contain_text("About")
    expect(shown(page, ".first-page")).to_contain_text(HOSTILE)
    expect(shown(page, ".command")).to_contain_text("netcrc analyse '<b>town.csv' --nominee knows")
    assert page.evaluate(UNREADABLE, 9) == []
    assert page.locator("img").count() == 0

    with page.expect_download() as download:
        page.get_by_role("link", name="Download the report").click()
    report = download.value.path().read_text()
    assert on_screen in report
    assert "&lt;img src=x onerror=alert(1)&gt;</h1>" in report

    expect(shown(page, ".stale")).to_be_hidden()
    page.fill("#analyse-seed", "8")
    expect(shown(page, ".stale")).to_be_visible()


def tab_to(page, text):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent") == text:
            return
    pytest.fail(f"The keyboard does not reach {text}")


def test_the_example_by_keyboard(page):
    tab_to(page, "Try the example")
    page.keyboard.press("Enter")
    expect(shown(page, ".reading")).to_contain_text("350 participants")
    expect(page.locator("#analyse-nominee option:checked")).to_have_text("friend_1 to friend_5 (found)")
    tab_to(page, "Estimate the size")
    page.keyboard.press("Enter")
    expect(shown(page, ".result")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Download the report")).to_be_focused()


def test_a_file_can_be_dropped_and_one_too_large_is_not_sent(page):
    drop = """content => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([content ?? new Uint8Array(100_000_001)], "dropped.csv"));
        document.querySelector(".drop").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, None)
    expect(shown(page, "[data-field=files] .message")).to_contain_text("up to 100 MB")
    page.evaluate(drop, SIMULATED_RDS.read_text())
    expect(shown(page, ".reading")).to_contain_text("150 participants")


def test_a_plan_can_be_cancelled_and_the_page_goes_on(page, run):
    page.get_by_role("link", name="Plan").click()
    page.fill("#plan-size", "20000")
    page.fill("#plan-mean-degree", "10")
    page.keyboard.press("Enter")
    expect(shown(page, ".status")).to_have_text(re.compile("Making the populations|surveys simulated"))
    page.get_by_role("button", name="Cancel").click()
    expect(shown(page, ".status")).to_have_text("Cancelled.")
    expect(page.locator("#plan-size")).to_have_value("20000")

    page.get_by_role("link", name="Counts").click()
    page.fill("#estimate-counts", "537,152,80,34")
    page.keyboard.press("Enter")
    expect(shown(page, ".result")).to_be_visible()
    command = shown(page, ".command").text_content().removesuffix(" --report report.html").split()
    expect(shown(page, ".exact")).to_have_text(run(*command[1:]).out.splitlines()[0])
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("link", name="As PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
