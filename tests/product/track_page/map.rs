//! The names on the map, and the gestures that move it.

use serde_json::json;

use super::{open, text_of};
use crate::browser::actions::{drag, pinch, wheel};
use crate::browser::{Browser, Viewport, in_each_browser};
use crate::run::read;
use crate::track_server::Server;

const NAMES: &str = include_str!("names.js");
const SWITCH: &str = "#map .switch .lamp";

fn long_names() -> String {
    read("tests/cases/track/long_names.toml")
}

fn scale(browser: &Browser) -> f64 {
    browser
        .evaluate("document.querySelector('#map').getScreenCTM().a")
        .as_f64()
        .unwrap()
}

/// The number of names on the map, all of which must be legible.
#[track_caller]
fn legible_names(browser: &Browser) -> u64 {
    // A new size reaches the map with the next frame.
    browser.evaluate(
        "new Promise(resolve => requestAnimationFrame(() => requestAnimationFrame(resolve)))",
    );
    let names = browser.evaluate(NAMES.split_once('\n').unwrap().1);
    assert_eq!(names["faults"], json!([]));
    names["shown"].as_u64().unwrap()
}

#[test]
#[ignore = "needs Chromium and Firefox"]
fn the_map_is_legible_and_follows_gestures() {
    in_each_browser(|browser| {
        every_name_is_legible(browser);
        names_without_room_are_counted_and_found_by_zooming(browser);
        gestures_move_the_map_and_throw_no_switch(browser);
        assert_eq!(browser.errors(), [""; 0]);
    });
}

fn every_name_is_legible(browser: &Browser) {
    let unbroken = read("specs/oval.toml").replace("s1 =", &format!("{} =", "W".repeat(100)));
    for (layout, names) in [
        (long_names(), 9),
        (read("specs/yard.toml"), 12),
        (read("specs/level_crossing.toml"), 4),
        (unbroken, 5),
    ] {
        let server = Server::start(&layout, "");
        open(browser, &server.page);
        for viewport in [Viewport::DESKTOP, Viewport::PHONE] {
            browser.set_viewport(viewport);
            assert_eq!(legible_names(browser), names, "{viewport:?}");
        }
        // The names of trains move, and must go on avoiding the others.
        server.connect().ask("resume");
        for _ in 0..3 {
            legible_names(browser);
        }
        browser.open("about:blank");
    }
}

fn names_without_room_are_counted_and_found_by_zooming(browser: &Browser) {
    let sensor = |number| {
        format!(
            "sensors.'Track circuit number {number}' = {{ piece = 'p', offset = {} }}\n",
            50 * number
        )
    };
    let track = "nodes = { a = [0, 0], b = [1000, 0] }\npieces.p = { from = 'a', to = 'b', length = 1000 }\n";
    let server = Server::start(
        &(track.to_owned() + &String::from_iter((0..=20).map(sensor))),
        "",
    );
    browser.set_viewport(Viewport::PHONE);
    open(browser, &server.page);
    let omitted = 21 - legible_names(browser);
    assert_eq!(
        browser.evaluate(&text_of("#omitted:not([hidden])")),
        format!("Zoom in to see {omitted} more names.")
    );
    (0..5).for_each(|_| browser.click("#zoom-in"));
    assert!(legible_names(browser) > 0);
    assert_eq!(
        browser.evaluate("document.querySelector('#omitted').hidden"),
        true
    );
    browser.open("about:blank");
}

fn gestures_move_the_map_and_throw_no_switch(browser: &Browser) {
    let server = Server::start(&long_names(), "");
    browser.set_viewport(Viewport::PHONE);
    open(browser, &server.page);
    let fitted = scale(browser);

    let [x, y] = browser.centre_of(SWITCH);
    browser.perform([drag([x, y], [x + 40, y - 60])]);
    assert_eq!(browser.centre_of(SWITCH), [x + 40, y - 60]);

    // One finger starts on the switch.
    browser.perform(pinch([x + 80, y - 60], 80, 240));
    assert!(
        (scale(browser) / fitted - 3.0).abs() < 0.1,
        "{}",
        scale(browser) / fitted
    );
    assert!(legible_names(browser) > 0);

    browser.click("#fit");
    assert_eq!(scale(browser), fitted);
    browser.perform([wheel([x, y], -100)]);
    browser.wait_until(&format!(
        "document.querySelector('#map').getScreenCTM().a > {fitted}"
    ));

    // Commands arrive in order, so any that a gesture gave would be in the log by then.
    browser.click(SWITCH);
    browser.wait_until("document.querySelector('#map .switch').dataset.value === 'turning'");
    assert_eq!(
        browser.evaluate("document.querySelectorAll('#log .command').length"),
        1
    );
    browser.open("about:blank");
}
