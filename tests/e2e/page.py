"""The panel's page in headless Chromium, and the fixtures that open it."""

import os
import shutil

import pytest
import serial
from pymodbus.client import ModbusTcpClient
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE_S = 40
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
--force-prefers-reduced-motion
--disable-background-networking --disable-component-update --window-size=1440,1040"""
MARKUP = "$<img src=x onerror=document.title='run'><b>bold</b>&amp;"


@pytest.fixture(scope="session")
def browser():
    options = webdriver.ChromeOptions()
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert program and driver, "chromium and chromedriver must be on PATH"
    options.binary_location = program
    for flag in FLAGS.split():
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


class Page:
    def __init__(self, browser, simulator, url=None):
        self.browser, self.simulator = browser, simulator
        self.url = url or simulator.announced("panel")[0]
        browser.get(self.url)
        self.until(lambda: self.find("#clock").text)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def count(self, selector):
        return len(self.browser.find_elements(By.CSS_SELECTOR, selector))

    def script(self, *arguments):
        return self.browser.execute_script(*arguments)

    def until(self, condition):
        ignored = [StaleElementReferenceException]
        wait = WebDriverWait(self.browser, PATIENCE_S, 0.1, ignored)
        return wait.until(lambda _: condition())

    def shows(self, selector, text):
        self.until(lambda: text in self.find(selector).get_property("innerText"))

    def lights(self, lamp, colour):
        self.until(
            lambda: self.find(f'#rack [data-lamp="{lamp}"][data-colour="{colour}"]')
        )

    def register(self, name):
        return self.find(f'[data-register="{name}"] .value').get_property("textContent")

    def row(self, name, selector=""):
        return self.find(f'[data-register="{name}"] {selector}')

    def type(self, selector, *keys):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)

    def search(self, text):
        """Gives the names of the registers that are left."""
        return self.script(
            """const filter = document.getElementById("register-filter");
            filter.value = arguments[0];
            filter.dispatchEvent(new Event("input"));
            return [...document.querySelectorAll("[data-register]:not([hidden])")]
                .map((row) => row.dataset.register);""",
            text,
        )

    def edit(self, name):
        self.search(name)
        self.row(name, ".edit").click()

    def write(self, name, text):
        """Types `text`, or chooses it from the list, and gives what the page says of it."""
        self.edit(name)
        if self.count(".editor select"):
            Select(self.find(".editor select")).select_by_visible_text(text)
        else:
            self.type(".editor input", text)
        self.find(".editor .primary").click()
        return self.outcome(".editor .outcome")

    def request(self, text):
        self.type("#request-text", text, Keys.ENTER)
        return self.outcome("#request-outcome")

    def outcome(self, selector):
        def finished():
            text = self.find(selector).get_property("textContent")
            return not text.endswith("…") and text

        return self.until(finished)

    def resize(self, width, height):
        size = {"width": width, "height": height}
        size |= {"deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def is_in_sight(self, selector):
        """Whether the element's top and bottom can be seen without scrolling."""
        return self.script(
            """const node = arguments[0], {left, top, bottom, width} = node.getBoundingClientRect();
            return [top + 2, bottom - 2].every((y) =>
                node.contains(document.elementFromPoint(left + width / 2, y)));""",
            self.find(selector),
        )

    def control(self, pin, selector):
        return self.find(f'[data-pin="{pin}"] {selector}')

    def enter(self, pin, text):
        self.control(pin, ".entry").send_keys(
            Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER
        )

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def master(self):
        host, port = self.simulator.tcp
        return ModbusTcpClient(host, port=port, timeout=PATIENCE_S)

    def send(self, frame):
        with serial.Serial(self.simulator.port) as port:
            port.write(frame)
            self.shows("#traffic-rows", "silence")


@pytest.fixture
def tab(browser):
    """The browser. No script error or blocked load may come of the test."""
    yield browser
    # A later test may be given the same port.
    browser.execute_script("try { localStorage.clear() } catch {}")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.get("about:blank")
    assert [
        line for line in browser.get_log("browser") if line["source"] != "network"
    ] == []


@pytest.fixture
def panel(serve, tab):
    """`panel("bvd-8")` gives its `Page`."""
    return lambda *devices: Page(tab, serve(*devices, "--panel", 0, "--tcp", 0))
