"""The front panels in headless Chromium, worked by mouse and keyboard beside a master."""

import re
import subprocess
from urllib.parse import urlsplit

import serial
from page import MARKUP, PATIENCE_S
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By


def test_a_switch_and_a_master_light_a_two_colour_led(panel):
    page = panel("m2000-4da")
    page.lights("led-run", "green")
    page.lights("led2", "off")
    page.control("din2", "input").click()
    page.lights("led2", "green")
    page.until(lambda: page.register("contacts[1].closed") == "1")
    with page.master() as master:
        master.write_coil(4224, True, device_id=16)
    page.lights("led2", "yellow")
    assert page.count('[data-terminal="dout2"][data-level="true"]') == 1
    page.shows("#traffic-rows", "outputs[1].on")
    page.control("din2", "input").click()
    page.lights("led2", "red")


def test_sliders_and_exact_numbers_set_analog_inputs(panel):
    page = panel("m2000-4da")
    slider = page.control("ain1", "[type=range]")
    drag = ActionChains(page.browser).move_to_element_with_offset(slider, -60, 0)
    drag.click_and_hold().move_by_offset(60, 0).move_by_offset(
        50, 0
    ).release().perform()
    volts = float(page.control("ain1", ".entry").get_property("value"))
    assert 6 < volts < 9
    page.until(lambda: page.register("analog[0].sample") == str(round(volts * 1000)))

    page.enter("ain1", "12,345")
    page.until(lambda: page.register("analog[0].sample") == "12345")
    page.shows('[data-signal="ain1"]', "12.345 V")
    page.enter("ain1", "<b>")
    page.shows("#refusal", "ain1: `<b>` is not a number")
    page.until(lambda: page.control("ain1", ".entry").get_property("value") == "12.345")

    page.simulator.set("ain1", 2.5)
    page.until(lambda: slider.get_property("value") == "2.5")


def test_a_sensor_is_opened_and_closed_again(panel):
    page = panel("s100-ui4")
    assert page.count('[data-pin="cpu"] .open') == 0
    page.enter("ch1", "12")
    page.lights("led1-analog", "green")
    page.control("ch1", ".open").click()
    page.until(lambda: page.control("ch1", ".entry").get_property("value") == "open")
    page.lights("led1-analog", "off")
    page.control("ch1", ".open").click()
    page.until(lambda: page.control("ch1", ".entry").get_property("value") == "12")
    assert page.simulator.get("ch1") == 12


def test_a_flash_far_shorter_than_a_poll_is_shown(panel):
    page = panel("s100-ui4")
    page.lights("led-tx", "off")
    watch = """const lamp = arguments[0];
        window.seen = [];
        new MutationObserver(() => seen.push(lamp.dataset.colour))
            .observe(lamp, {attributeFilter: ["data-colour"]});"""
    page.script(watch, page.find('#rack [data-lamp="led-tx"]'))
    with serial.Serial(page.simulator.port, timeout=PATIENCE_S) as port:
        port.write(bytes.fromhex("03 03 0000 0001 85E8"))
        assert len(port.read(5)) == 5
    page.until(lambda: page.script("return seen") == ["yellow", "off"])


def test_the_power_switch_and_the_reason_for_a_silence_or_an_exception(panel):
    page = panel("m2000-4da")
    with page.master() as master:
        assert not master.read_input_registers(0x9000, device_id=16).isError()
        assert master.write_register(4101, 2000, device_id=16).isError()
    page.shows("tr.trouble", "outputs[0].duty takes 0 to 1000, not 2000")
    page.find("#power").click()
    page.lights("led-run", "off")
    page.until(lambda: page.register("analog[0].sample") == "–")
    page.send(b"$012\r")
    page.shows("#traffic-rows", "no module has power")
    page.find("#power").click()
    page.lights("led-run", "green")

    assert page.count("#traffic-rows tr") == 6
    page.find("#traffic-faults").click()
    rows = page.browser.find_elements(By.CSS_SELECTOR, "#traffic-rows tr")
    assert [row.value_of_css_property("display") != "none" for row in rows] == [
        False
    ] * 2 + [True] * 4


def test_markup_on_the_bus_stays_text(panel):
    page = panel("dcon-dio", "m2000-4da")
    page.send(MARKUP.encode() + b"\r")
    assert page.find("#traffic-rows .frame").get_property("textContent") == MARKUP
    assert page.count("#traffic-rows td *") == 0
    assert page.browser.title != "run"
    loaded = page.script(
        "return performance.getEntriesByType('resource').map((r) => r.name)"
    )
    assert loaded
    assert all(url.startswith(page.url) and url != page.url + "x" for url in loaded)


def test_registers_are_filtered_and_plotted(panel):
    page = panel("m2000-4da")
    matches = page.search
    assert matches("no such thing") == []
    assert matches("Holding [2].DUTY") == ["outputs[2].duty"]
    assert matches("0x2002") == matches("8194") == ["analog[0].sample"]
    page.find('[data-register="analog[0].sample"] .plot').click()
    lane = '[data-signal="analog[0].sample"]'
    page.shows(lane, "0 mV")
    page.enter("ain1", "7")
    page.shows(f"{lane} .scale", "0 … 7000")

    leftmost_ink = """const canvas = arguments[0];
        const top = new OffscreenCanvas(canvas.width, 8).getContext("2d");
        top.drawImage(canvas, 0, 0);
        const {data} = top.getImageData(0, 0, canvas.width, 8);
        const inked = [...data.keys()].filter((at) => at % 4 == 3 && data[at]);
        return Math.min(canvas.width, ...inked.map((at) => (at >> 2) % canvas.width));"""
    canvas = page.find(f"{lane} canvas")
    step = page.script(leftmost_ink, canvas)
    page.until(lambda: page.script(leftmost_ink, canvas) < step - 5)


def test_the_keyboard_alone_works_a_bus_of_32(panel):
    page = panel(*(f"bvd-8@{n}" for n in range(1, 32)), "m2000-4da@32")
    assert page.count(".faceplate") == 32
    page.press(Keys.TAB, Keys.TAB, Keys.ARROW_LEFT)
    page.shows("#module-name", "m2000-4da@32")
    page.press(Keys.TAB, Keys.TAB, Keys.END, Keys.ARROW_LEFT)
    page.until(lambda: page.simulator.get("ain1") == 9.99)
    page.find("#power").send_keys(Keys.SPACE)
    page.until(lambda: page.find('[data-module="m2000-4da@32"][data-on="false"]'))
    assert page.count('.faceplate[data-on="true"]') == 31

    with page.master() as master:
        master.write_register(8, 0b100, device_id=17)
    page.lights("led3", "green")
    assert (
        page.count('[data-module="bvd-8@17"] [data-terminal][data-level="true"]') == 1
    )
    page.find('[data-module="bvd-8@17"]').click()
    page.until(lambda: page.register("outputs") == "4")


def test_every_device_is_drawn_whole_and_fits_a_phone(panel, m2000_sim):
    listing = subprocess.check_output([m2000_sim, "devices"], encoding="utf-8")
    devices = re.findall(r"^(\S+).*\n(.*\n.*)", listing, re.MULTILINE)
    page = panel(*(f"{name}@{n}" for n, (name, _) in enumerate(devices, 1)))
    assert page.count(".faceplate") == len(devices) > 0
    names = (
        "return [...document.querySelectorAll('.pin .name')].map((name) => name.title)"
    )
    sticks_out = (
        "return [pins, document.body].some((box) => box.scrollWidth > box.clientWidth)"
    )
    page.resize(390, 800)
    for n, (name, pins) in enumerate(devices, 1):
        page.find(f'[data-module="{name}@{n}"]').click()
        page.shows("#module-name", f"{name}@{n}")
        listed = re.sub(r"\w+:|=[\d.]+|\[.*?\]", "", pins).split()
        assert set(page.script(names)) == {
            *listed,
            "erases",
            "writes",
            "turnaround",
        }
        assert page.count(".lane") > 0, name
        assert not page.script(sticks_out), name


def test_the_page_suggests_a_command_until_there_is_traffic(panel):
    page = panel("m2000-4da")
    command = page.find("#tries code")
    subprocess.run(command.text, shell=True, check=True, timeout=PATIENCE_S)
    page.shows("#traffic-rows", "supplies[0].millivolts = 24000 mV")
    assert not command.is_displayed()


def test_light_and_dark(panel):
    page = panel("bvd-8")
    before = page.find("body").value_of_css_property("background-color")
    page.find("#theme").click()
    assert page.find("body").value_of_css_property("background-color") != before


def test_the_page_outlasts_a_restart_with_other_modules(panel, serve):
    page = panel("bvd-8")
    page.simulator.kill()
    page.shows("#connection", "does not answer")
    serve("pre-4ao", "--panel", urlsplit(page.url).port)
    page.until(lambda: page.find('[data-module="pre-4ao"][data-on="true"]'))
    page.shows("#connection", "Live")
