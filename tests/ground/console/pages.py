"""What the browser tests do on a page."""

from axe_playwright_python.sync_playwright import Axe


def send(page, name, **arguments):
    page.select_option("#command-name", name)
    for key, value in arguments.items():
        field = page.locator(f"#commands [name={key}]")
        field.select_option(value) if key == "mode" else field.fill(value)
    page.press("#send", "Enter")


def findings(page):
    """What axe-core finds wrong with the page's accessibility."""
    violations = Axe().run(page).response["violations"]
    return [(each["id"], [node["target"] for node in each["nodes"]]) for each in violations]
