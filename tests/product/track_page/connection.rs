//! The page over a slow network, and when its server ends, goes or is replaced.

use serde_json::json;

use super::relay::Relay;
use super::{open, text_of};
use crate::browser::actions::ARROW_RIGHT;
use crate::browser::{Browser, in_each_browser};
use crate::run::read;
use crate::track_server::Server;
use crate::track_serving::endings::COLLISION_AT_START;

const LIVE_CONTROLS: &str = "document.querySelectorAll(':is(button, input, select):enabled:not(footer *), #map.live').length";

fn oval(options: &str) -> Server {
    Server::start(&read("specs/oval.toml"), options)
}

#[test]
#[ignore = "needs Chromium and Firefox"]
fn the_page_stays_true_to_its_run() {
    in_each_browser(|browser| {
        quick_presses_all_count(browser);
        a_lost_command_leaves_the_throttle_as_it_was(browser);
        a_command_by_hand_is_said_to_leave_the_model(browser);
        controls_are_dead_while_the_server_is_gone(browser);
        a_hidden_tab_starts_afresh_with_a_new_run(browser);
        a_hidden_tab_gets_the_collision_before_the_server_leaves(browser);
        a_page_that_opens_after_the_collision_shows_it(browser);
    });
}

fn quick_presses_all_count(browser: &Browser) {
    let server = oval("");
    open(browser, &Relay::to(&server).page);
    browser.evaluate("document.querySelector('.engine:last-child input').focus()");
    let press = [
        json!({ "type": "keyDown", "value": ARROW_RIGHT }),
        json!({ "type": "keyUp", "value": ARROW_RIGHT }),
        json!({ "type": "pause", "duration": 40 }),
    ];
    let presses = Vec::from_iter(std::iter::repeat_n(press, 8).flatten());
    browser.perform([json!({ "type": "key", "id": "keyboard", "actions": presses })]);
    browser.evaluate("[1, 2].forEach(() => document.querySelector('#switches button').click())");

    browser.wait_until("document.querySelectorAll('#log .command').length === 10");
    let commands = browser.evaluate(
        "[...document.querySelectorAll('#log span')].map(span => span.textContent).reverse()",
    );
    let levels = (6..=13).map(|level| format!("slow({level})"));
    let throws = ["points(straight)", "points(turning)"].map(str::to_owned);
    assert_eq!(commands, json!(Vec::from_iter(levels.chain(throws))));
}

fn a_lost_command_leaves_the_throttle_as_it_was(browser: &Browser) {
    let server = Server::start(&(read("specs/oval.toml") + "[faults]\nlost = 1"), "");
    open(browser, &server.page);
    browser.click(".engine:last-child input");
    browser.wait_until("document.querySelector('#log .fault')");
    browser.wait_until("document.querySelector('.engine:last-child input').value === '5'");
}

fn a_command_by_hand_is_said_to_leave_the_model(browser: &Browser) {
    let server = Server::start(
        &read("specs/level_crossing.toml"),
        "--controller specs/level_crossing.tmcrl",
    );
    open(browser, &server.page);
    assert_eq!(
        browser.evaluate("document.querySelector('#departure').hidden"),
        true
    );
    browser.click("#signals button");
    let notice = text_of("#departure:not([hidden])");
    browser.wait_until(&format!(
        "{notice}?.includes('left the model: at 0.000 s, “gate(on)” was given by hand')"
    ));
    assert_eq!(browser.evaluate(&text_of("#log small")), "by hand");
}

fn controls_are_dead_while_the_server_is_gone(browser: &Browser) {
    let server = oval("");
    let relay = Relay::to(&server);
    open(browser, &relay.page);
    assert_ne!(browser.evaluate(LIVE_CONTROLS), 0);
    relay.lead_to(None);
    drop(server);
    browser.wait_until(&format!("{} === 'disconnected'", text_of("#state")));
    assert_eq!(browser.evaluate(LIVE_CONTROLS), 0);
    assert!(
        browser
            .evaluate(&text_of("#gone:not([hidden])"))
            .as_str()
            .unwrap()
            .contains("does not answer")
    );
    browser.click("#map .switch .lamp");

    let next = oval("");
    relay.lead_to(Some(&next));
    browser.wait_until(&format!(
        "{} === 'paused' && {LIVE_CONTROLS}",
        text_of("#state")
    ));
    assert_eq!(next.connect().ask("poll points"), "value points turning");
}

fn a_hidden_tab_starts_afresh_with_a_new_run(browser: &Browser) {
    let old = oval("");
    let new = oval("");
    old.connect().ask("set slow 1");
    for command in ["set fast 2", "set fast 3"] {
        new.connect().ask(command);
    }
    let relay = Relay::to(&old);
    open(browser, &relay.page);
    browser.while_hidden(|| {
        relay.lead_to(Some(&new));
        drop(old);
    });
    browser.wait_until(&format!("{} === 'fast(3)'", text_of("#log span")));
    let log = browser
        .evaluate("[...document.querySelectorAll('#log span')].map(span => span.textContent)");
    assert_eq!(log, json!(["fast(3)", "fast(2)"]));
}

fn a_hidden_tab_gets_the_collision_before_the_server_leaves(browser: &Browser) {
    let mut server = oval("--until 60 --speed 100");
    open(browser, &server.page);
    browser.while_hidden(|| {
        server.connect().ask("resume");
        assert_eq!(server.process.wait().unwrap().code(), Some(1));
    });
    browser.wait_until(&format!(
        "{} === 'The server has stopped.'",
        text_of("#gone")
    ));
    assert_eq!(browser.evaluate(&text_of("#state")), "ended");
    assert!(
        browser
            .evaluate(&text_of("#alarm"))
            .as_str()
            .unwrap()
            .contains("“fast” runs into “slow”")
    );
    assert_eq!(
        browser.evaluate("document.querySelectorAll('.wrecked').length"),
        2
    );
    assert_eq!(browser.evaluate(LIVE_CONTROLS), 0);
}

fn a_page_that_opens_after_the_collision_shows_it(browser: &Browser) {
    let mut server = Server::start(COLLISION_AT_START, "--until 60");
    browser.open(&server.page);
    assert_eq!(server.process.wait().unwrap().code(), Some(1));
    browser.wait_until("document.querySelectorAll('.wrecked').length === 2");
    assert!(
        browser
            .evaluate(&text_of("#alarm"))
            .as_str()
            .unwrap()
            .contains("“rear” runs into “front”")
    );
}
