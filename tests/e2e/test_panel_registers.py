"""Reading and writing from the page: in the simulator, and through `m2000 panel` over a port."""

import subprocess

import pytest
from page import MARKUP, Page
from selenium.webdriver.common.by import By


@pytest.fixture
def real(serve, tab, m2000_path):
    """`real(simulator, "bvd-8", "--port", …)` gives the `Page` of `m2000 panel`."""

    def start(simulator, *arguments):
        command = [m2000_path, "panel", *map(str, arguments), "--listen", "0"]
        running.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        url = running[-1].stdout.readline().split()[1]
        return Page(tab, simulator, url)

    running = []
    yield start
    for process in running:
        process.kill()
        process.communicate()


@pytest.fixture(params=["simulated", "real"])
def either(request, panel, real, serve):
    """`either("bvd-8@1")` gives its `Page` in each of the two ways."""

    def start(device):
        if request.param == "simulated":
            return panel(device)
        simulator = serve(device, "--tcp", 0)
        return real(simulator, device, "--port", simulator.port, "--timeout", 2000)

    return start


def set_polling(page, on):
    if page.find("#register-poll").is_selected() != on:
        page.find("#register-poll").click()


def test_a_module_is_worked_from_the_page(either):
    page = either("m2000-4da@16")
    assert "was written" in page.write("outputs[0].on", "1 (on)")
    page.until(lambda: page.simulator.get("dout1") == 1)
    page.shows("#traffic-rows", "write coil 4096: outputs[0].on = 1")

    assert "was written" in page.write("outputs[1].period", "2,5 s")
    page.until(lambda: page.register("outputs[1].period") == "25")
    assert "it takes 0 to 1000" in page.write("outputs[1].duty", "2000")
    assert "`<b>` is not allowed" in page.write("outputs[1].duty", "<b>")

    assert "was written" in page.write("outputs[2].function", "2 (and)")
    page.until(lambda: page.register("outputs[2].function") == "2 (and)")
    lock = "locked while outputs[2].function is 2 (and)"
    assert lock in page.write("outputs[2].x", "1")
    page.shows("#traffic-rows", f"outputs[2].x is {lock}")

    assert page.request("10 03 1088 0001") == "outputs[1].period = 25 x 0.1 s"
    page.shows("#traffic-rows", "10 03 10 88 00 01")
    assert "no holding register 3" in page.request("10 03 0003 0001")
    assert "`1g` is not hex" in page.request("1g 03")


def test_a_value_is_stale_until_it_is_polled_and_is_plotted_only_meanwhile(either):
    page = either("m2000-4da@16")
    name = "analog[0].millivolts"
    lane = f'[data-signal="{name}"]'
    page.simulator.set("ain1", 5)
    assert name in page.search("ain1")
    page.row(name, ".plot").click()
    set_polling(page, True)
    page.until(lambda: page.register(name) == "5000")
    page.shows(lane, "5000 mV")
    assert page.row(name).get_attribute("data-stale") == "false"

    set_polling(page, False)
    page.shows(lane, "stale")
    assert page.row(name).get_attribute("data-stale") == "true"
    assert page.find("#stale-hint").is_displayed()
    last_column = """const canvas = arguments[0], copy = new OffscreenCanvas(1, canvas.height).getContext("2d");
        copy.drawImage(canvas, 1 - canvas.width, 0);
        return copy.getImageData(0, 0, 1, canvas.height).data.some(Boolean);"""
    page.until(lambda: not page.script(last_column, page.find(f"{lane} canvas")))
    page.row(name, ".read").click()
    page.shows(lane, "5000 mV")


def test_what_clears_when_read_is_read_only_when_asked(either):
    page = either("s100-ui4@3")
    page.search("status")
    page.row("status", ".plot").click()
    page.search("input")
    set_polling(page, True)
    # Its neighbours on both sides.
    page.shows("#traffic-rows", "meter.states =")
    page.until(lambda: page.register("contacts.bits") == "0")
    page.search("status")
    page.row("status", ".read").click()
    page.shows("#read-outcome", "power_was_off")


def test_the_key_is_sent_for_a_value_and_is_the_reason_without(either):
    page = either("s100-ui4@3")
    assert "needs the key: first write 0xA55A" in page.request("03 06 AFEA 0007")
    outcome = page.write("settings.filter[0]", "7")
    assert "after the key" in outcome and "only after a restart" in outcome
    page.until(lambda: page.register("settings.filter[0]") == "7")


def test_an_open_sensor_is_no_number(either):
    page = either("s100-ui4@3")
    assert "meter.value[0]" in page.search("ch1")
    page.row("meter.value[0]", ".plot").click()
    lane = '[data-signal="meter.value[0]"]'
    page.shows(lane, "open")
    assert page.register("meter.value[0]") == "open"
    page.simulator.set("ch1", 12)
    page.shows(lane, "12000")
    assert "32768" not in page.find(lane).text


def test_an_address_holds_after_a_restart_and_the_page_follows(either):
    page = either("m2000-4da@16")
    assert "only after a restart" in page.write("bus.address", "5")
    page.shows("#trouble", "The address 5 is stored, but holds only after a restart")
    assert "until then it is at 16" in page.request("05 04 9000 0001")
    assert "was written" in page.write("command", "0xA501")
    page.search("supplies")
    page.shows("#rack .address", "5")
    page.until(lambda: page.find("#trouble").text == "")


def test_a_real_module_that_falls_silent_is_stale_and_comes_back(serve, real):
    simulator = serve("bvd-8", "m2000-4da", "--tcp", 0)
    place = "{}:{}".format(*simulator.tcp)
    page = real(simulator, "bvd-8", "m2000-4da", "--tcp", place, "--timeout", 500)
    assert not page.find("#module").is_displayed()
    assert "was written" in page.write("link_timeout", "0")
    assert page.request("01 06 0008 0005") == "done"
    page.search("outputs")
    page.until(lambda: page.register("outputs") == "5")
    simulator.type("power off")
    page.shows("#trouble", "no reply from address 1")
    assert page.row("outputs").get_attribute("data-stale") == "true"
    simulator.type("power on")
    page.until(lambda: page.register("outputs") == "0")
    page.find('[data-module="m2000-4da@16"]').click()
    page.search("u1")
    page.until(lambda: page.register("supplies[0].millivolts") == "24000")


def test_an_exported_map_gives_named_bits_and_its_text_stays_text(
    serve, real, tmp_path
):
    path = tmp_path / "mine.csv"
    path.write_text(
        "table,address,count,type,access,name,unit,range,default,kept,scale,labels,flags,options\n"
        f"holding,8,1,u16,rw,relays,<i>,,0,no,,,1=pump; 2={MARKUP[:-5]}; 4=fan,\n"
    )
    simulator = serve("bvd-8")
    page = real(simulator, f"{path}@1", "--port", simulator.port)
    page.until(lambda: page.register("relays") == "0")
    page.edit("relays")
    for label in page.browser.find_elements(By.CSS_SELECTOR, ".editor label")[1:]:
        label.click()
    page.find(".editor .primary").click()
    page.until(lambda: page.register("relays") == f"6 ({MARKUP[:-5]}, fan)")
    assert [simulator.get(f"out{n}") for n in (1, 2, 3)] == [0, 1, 1]
    page.shows("#traffic-rows", MARKUP[:-5])
    assert page.count("main :is(img, b, i)") == 0


def test_pins_find_their_registers_whose_facts_need_no_tooltip(panel):
    page = panel("m2000-4da@16", "pre-8ai@1")
    assert {name.split(".")[0] for name in page.search("dout1")} == {"outputs[0]"}
    facts = page.row("outputs[0].safe_duty", ".facts").text
    assert "At the start and on link timeout" in facts
    assert "0 to 1000" in facts and "stored" in facts
    assert "not stored" in page.row("outputs[0].duty", ".facts").text
    page.shows('[data-pin="ain2"]', "analog[1].millivolts: not read yet")
    page.control("ain2", ".link").click()
    assert page.row("analog[1].volts", ".tie").text == "ain2"
    assert not page.row("analog[0].volts").is_displayed()
    page.find('[data-module="pre-8ai@1"]').click()
    assert page.search("in1") == ["size[1]", "signs", "range[1]"]


def test_the_simulator_knows_why_a_module_does_not_answer(panel):
    page = panel("bvd-8@1", "bvd-8@2", "dcon-dio@3", "s100-ui4@4")
    page.find("#power").click()
    page.shows("#trouble", "switched off")
    assert page.write("outputs", "1") == "bvd-8@1 is switched off"
    page.find("#power").click()
    page.until(lambda: page.register("outputs") == "0")
    assert "was written" in page.write("bus.address", "2")
    twins = "bvd-8@1 and bvd-8@2 have the same address, 2"
    page.shows("#trouble", twins)
    assert twins in page.request("02 03 0008 0001")
    assert page.request("$032").startswith("type 40")
    page.find('[data-module="s100-ui4@4"]').click()
    page.shows("#pins .note", "under 3.6 mA reads as open")
