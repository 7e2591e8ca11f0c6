"""What the tests of uploads and forms share."""

from pathlib import Path

from playwright.sync_api import expect

EXAMPLES = Path(__file__).parents[3] / "examples" / "dairy"


def example(*names):
    return {name: (EXAMPLES / name).read_bytes() for name in names}


def upload(page, files, button="Upload"):
    """`files` has contents by name. Returns once the answer is shown."""
    chosen = [
        {"name": name, "mimeType": "", "buffer": data.encode() if isinstance(data, str) else data}
        for name, data in files.items()
    ]
    page.get_by_label("Files", exact=True).set_input_files(chosen)
    before = page.locator("main").element_handle()
    page.get_by_role("button", name=button, exact=True).click()
    before.wait_for_element_state("hidden")


def receipt(page, name):
    return page.locator(".receipt", has=page.locator("h3", has_text=name))


def fill(page, **by_label):
    """Underscores in a label stand for spaces."""
    for label, text in by_label.items():
        page.locator("label.field", has=page.get_by_text(label.replace("_", " "), exact=True)).locator("input").fill(
            text
        )


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).and_(page.locator(":not(svg *)")).first.click()


def expect_problem(page, text):
    expect(page.get_by_role("alert")).to_contain_text(text)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
