"""What stays in sight and within reach: in small windows, on a busy bus, and over restarts."""

from urllib.parse import urlsplit

from selenium.webdriver import Keys

LAST_LINE = "#traffic-rows tr:last-child"


def read(page, times):
    with page.master() as master:
        for _ in range(times):
            master.read_holding_registers(8, device_id=1)


def test_the_traffic_is_followed_until_the_user_scrolls_up(panel):
    page = panel("bvd-8")
    read(page, 30)
    page.until(lambda: page.count("#traffic-rows tr") == 60)
    page.resize(1366, 600)
    read(page, 5)
    page.until(lambda: page.count("#traffic-rows tr") == 70)
    assert page.is_in_sight(LAST_LINE)

    page.find("#traffic-scroll").send_keys(Keys.HOME)
    page.until(lambda: page.is_in_sight("#traffic-rows tr"))
    read(page, 5)
    page.until(lambda: page.count("#traffic-rows tr") == 80)
    assert page.is_in_sight("#traffic-rows tr")
    page.find("#traffic-latest").click()
    page.until(lambda: page.is_in_sight(LAST_LINE))


def test_a_fault_outlasts_a_pause_and_a_reload_under_a_busy_master(panel):
    page = panel("bvd-8")
    page.find("#traffic-pause").click()
    with page.master() as master:
        assert master.read_holding_registers(77, device_id=1).isError()
    read(page, 600)
    page.find("#traffic-pause").click()
    for _ in range(2):
        page.shows("tr.trouble", "there is no holding register 77")
        assert page.count("tr.fault") == 2
        page.browser.refresh()


def test_a_restart_keeps_the_theme_the_filter_and_the_plot(panel, serve):
    page = panel("m2000-4da")
    port = urlsplit(page.url).port
    page.find("#theme").click()
    page.search("sample")
    page.row("analog[1].sample", ".plot").click()
    page.find("#plot-span").send_keys(Keys.END)
    page.enter("ain2", "7")
    lane = '[data-signal="analog[1].sample"]'
    page.shows(lane, "7000 mV")

    def check():
        assert page.find("html").get_attribute("data-theme") == "dark"
        assert page.find("#register-filter").get_property("value") == "sample"
        assert page.count("[data-register]:not([hidden])") == 4
        assert page.count(lane) == 1

    page.simulator.kill()
    again = serve("m2000-4da", "--panel", port, "--set", "ain2=9")
    page.shows(f"{lane} .scale", "0 … 9000")
    check()
    assert "was written" in page.write("outputs[0].on", "1 (on)")
    page.search("sample")

    again.kill()
    serve("m2000-4da", "bvd-8", "--panel", port)
    page.until(lambda: page.count(".faceplate") == 2)
    check()


def test_a_new_lane_and_the_addresses_are_in_sight_in_small_windows(panel):
    page = panel("m2000-4da", "bvd-8")
    page.resize(1366, 650)
    for name in page.search("analog[0] input"):
        page.row(name, ".plot").click()
        assert page.is_in_sight(f'[data-signal="{name}"]'), name
    assert page.is_in_sight("#traffic")

    page.resize(800, 650)
    address = page.row("analog[0].sample", ".address")
    assert address.is_displayed() and "8194" in address.text
    assert page.script("return document.body.scrollWidth <= innerWidth")


def test_32_modules_leave_room_for_the_traffic(panel):
    page = panel(*(f"bvd-8@{n}" for n in range(1, 33)))
    page.resize(1366, 650)
    read(page, 10)
    page.until(lambda: page.count("#traffic-rows tr") == 20)
    for line in range(1, 7):
        assert page.is_in_sight(f"#traffic-rows tr:nth-last-child({line})"), line


def test_the_keyboard_soon_reaches_the_traffic_and_writes_a_register(panel):
    page = panel("m2000-4da")

    def tab_to(selector, most):
        for _ in range(most):
            page.press(Keys.TAB)
            if page.script(
                "return document.activeElement.matches(arguments[0])", selector
            ):
                return
        raise AssertionError(f"{selector} is over {most} tab stops away")

    tab_to("#traffic-pause", 20)
    page.type("#register-filter", "dout2 holding duty")
    tab_to(".edit", 1)
    page.press(Keys.ARROW_DOWN, Keys.ENTER, "250", Keys.ENTER)
    page.until(lambda: page.register("outputs[1].safe_duty") == "250")
    page.press(Keys.ESCAPE)
    assert page.count(".editor") == 0
    assert page.browser.switch_to.active_element == page.row(
        "outputs[1].safe_duty", ".edit"
    )
