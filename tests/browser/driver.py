"""Watch a page for faults, and work the workbench as a user would."""

from contextlib import contextmanager

from playwright.sync_api import expect

KEY = "a-key-for-tests"
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)

_REPORT_VIOLATIONS = """
addEventListener("securitypolicyviolation", (event) =>
  console.error(`Policy violation: ${event.violatedDirective} ${event.blockedURI}`));
"""
_OPEN_AROUND = """node => {
    for (let at = node.closest("details"); at; at = at.parentElement.closest("details"))
        at.open = true;
}"""


@contextmanager
def watched_page(browser, url, *, refusals=(), width=1440):
    """Fails on a console error, a policy violation or a request to anywhere but `url`.

    Chromium logs each HTTP error, so a test names the statuses that it expects in `refusals`.
    """
    faults = []
    context = browser.new_context(base_url=url, viewport={"width": width, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_REPORT_VIOLATIONS)

    def check_message(message):
        expected = any(f"responded with a status of {each} " in message.text for each in refusals)
        if message.type == "error" and not expected:
            faults.append(f"Console error: {message.text}")

    def check_request(request):
        if not request.url.startswith((f"{url}/", "data:", f"blob:{url}/")):
            faults.append(f"Outside request: {request.url}")

    context.on("console", check_message)
    context.on("request", check_request)
    context.on("weberror", lambda event: faults.append(f"Uncaught: {event.error}"))
    try:
        yield context.new_page()
    finally:
        context.close()
    assert not faults, "\n".join(faults)


class Workbench:
    """The page, with the calls that it has made."""

    def __init__(self, page):
        self.page, self._responses = page, []
        page.on("response", lambda response: self._responses.append(response))

    def open(self):
        self.page.goto("/")
        return self.settled()

    def settled(self, status="Results are up to date."):
        expect(self.page.get_by_role("status")).to_have_text(status)
        return self

    def answers(self, name):
        """The request and the section of each call for one, oldest first."""
        made = (each for each in self._responses if each.url.endswith("/v1/reports/plan"))
        asked = [
            each
            for each in made
            if each.ok and each.request.post_data_json.get("sections") == [name]
        ]
        return [(each.request.post_data_json, each.json()["sections"][0]) for each in asked]

    def plan(self):
        """The plan's file, as it was last sent."""
        return self.answers("position")[-1][0]

    def group(self, title):
        group = self.page.locator(
            ".group", has=self.page.get_by_role("heading", name=title, exact=True)
        )
        group.evaluate("group => { group.open = true }")
        return group

    def item(self, group, name):
        """A holding, factor or scenario, opened."""
        named = self.page.locator("summary").get_by_text(name, exact=True)
        pointer = self.group(group).locator(".item", has=named).get_attribute("data-pointer")
        item = self.page.locator(f'[data-pointer="{pointer}"]')
        item.evaluate("item => { item.open = true }")
        return item

    def problem_beside(self, field):
        expect(field).to_have_attribute("aria-invalid", "true")
        return self.page.locator(f"#{field.get_attribute('aria-errormessage')}")

    def tile(self, title):
        named = self.page.locator("dt").get_by_text(title, exact=True)
        return self.page.locator(".tiles > div", has=named).locator(".value")

    def plotted(self, panel):
        """The y values of each trace, for each of a panel's charts."""
        plots = self.page.locator(f"#{panel} .plot")
        return plots.evaluate_all("plots => plots.map(plot => plot.data.map(trace => trace.y))")

    def states(self):
        sections = self.page.locator("section")
        return sections.evaluate_all("all => all.map(each => each.dataset.state)")

    def shown(self):
        """Every sentence, figure and table."""
        return self.page.locator(".takeaway, .tiles, main table").all_text_contents()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def dialog(self, answers=None, content=None, name="file.csv"):
        """Fills in the open dialog by label. A choice is given by its value, or by its place."""
        dialog = self.page.get_by_role("dialog")
        if content is not None:
            file = {"name": name, "mimeType": "text/csv", "buffer": content}
            dialog.get_by_label("File (CSV").set_input_files(file)
            expect(dialog.locator("form")).not_to_have_attribute("aria-busy", "true")
        for label, value in (answers or {}).items():
            field = dialog.get_by_label(label)
            if isinstance(value, int):
                field.select_option(index=value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)
        return dialog

    def reveal(self, label):
        """A control, with whatever it is folded in opened."""
        control = self.page.get_by_label(label, exact=True)
        control.evaluate(_OPEN_AROUND)
        return control

    def upload(self, what, content, answers, name="file.csv"):
        """Opens an upload's dialog, fills it in and submits it once."""
        self.reveal(f"Upload {what}").click()
        return self.submit(content, answers, name)

    def submit(self, content, answers, name="file.csv"):
        title = self.dialog(answers, content, name).get_attribute("aria-label")
        self.press("Use this file")
        return self.page.get_by_role("dialog", name=title, exact=True)

    def accept(self, dialog):
        """Goes on past any warnings, and returns them."""
        self.page.wait_for_function(
            "title => { const open = document.querySelector('dialog[open]');"
            "return open?.ariaLabel !== title || open.querySelector('.warnings, .problem') }",
            arg=dialog.evaluate_all("all => all[0]?.ariaLabel ?? ''"),
        )
        assert dialog.locator(".problem").all_text_contents() == []
        if warnings := dialog.locator(".warnings li").all_text_contents():
            self.press("Use it all the same")
        expect(dialog).to_be_hidden()
        return " ".join(warnings)

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return started.value.path().read_bytes()

    def open_plan(self, content, name="plan.json"):
        with self.page.expect_file_chooser() as chooser:
            self.press("Open…")
        chooser.value.set_files({"name": name, "mimeType": "application/json", "buffer": content})
        expect(self.page.locator("#notice")).to_contain_text(name)
