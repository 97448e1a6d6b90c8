//! The page of `tmcrl track serve`, in browsers.

mod connection;
mod map;
mod relay;

use std::io::{BufRead, BufReader, Write};

use crate::browser::{Browser, in_each_browser};
use crate::run::read;
use crate::track_server::Server;

fn text_of(selector: &str) -> String {
    format!("document.querySelector('{selector}')?.textContent")
}

/// Returns when the page shows a server that is still paused.
#[track_caller]
fn open(browser: &Browser, page: &str) {
    browser.open(page);
    browser.wait_until(&format!("{} === 'paused'", text_of("#state")));
}

#[test]
#[ignore = "needs Chromium and Firefox"]
fn a_person_can_watch_pause_drive_and_throw_switches() {
    in_each_browser(watch_pause_drive_and_throw_switches);
}

fn watch_pause_drive_and_throw_switches(browser: &Browser) {
    const NAME: &str = "<img src=x onerror=document.title=1>";
    let layout = read("specs/oval.toml")
        .replace("slow =", &format!("'{NAME}' ="))
        .replace("s1 =", "'</text><b>' =");
    let server = Server::start(&layout, "--token open-sesame");
    let mut client = server.connect();
    client.ask("token open-sesame");
    open(browser, &server.page);
    assert_eq!(browser.evaluate(&text_of(".engine strong")), NAME);
    assert_eq!(browser.evaluate(&text_of(".sensor text")), "</text><b>");

    // The map is 900 units wide for the 1,591 mm of the layout, and the fast train lies from 100 to 300.
    let fast = "document.querySelectorAll('.vehicle .outline')[1].getBBox()";
    let [start, length] =
        ["x", "width"].map(|key| browser.evaluate(&format!("{fast}.{key}")).as_f64().unwrap());
    assert!(
        (start - 56.6).abs() < 0.5 && (length - 113.1).abs() < 0.5,
        "{start} {length}"
    );

    for value in ["straight", "turning"] {
        browser.click(if value == "straight" {
            "#map .switch .lamp"
        } else {
            "#switches button"
        });
        browser.wait_until(&format!(
            "document.querySelector('#map .switch').dataset.value === '{value}'"
        ));
        assert_eq!(
            [client.ask("poll points"), client.line()],
            [format!("value points {value}"), "ok 0".to_owned()]
        );
    }
    // A click in the middle of a throttle.
    browser.click(".engine:last-child input");
    browser.wait_until(&format!(
        "{} === 'level 7 · 140 mm/s'",
        text_of(".engine:last-child output")
    ));

    browser.click("#pause");
    browser.wait_until(&format!("{fast}.x > {start} + 1"));
    browser.click("#pause");
    browser.wait_until(&format!("{} === 'Resume'", text_of("#pause")));
    browser.click("#speed option[value='100']");
    browser.click("#pause");
    browser.wait_until("document.querySelectorAll('.wrecked').length === 2");
    assert_eq!(
        browser.evaluate(&text_of("#log li")),
        format!("40.000collision({NAME}, fast)")
    );
    assert!(
        browser
            .evaluate(&text_of("#alarm"))
            .as_str()
            .unwrap()
            .contains(NAME)
    );
    assert_eq!(
        browser.evaluate("document.querySelectorAll('img, b').length"),
        0
    );
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs Chromium"]
fn every_kind_of_device_is_drawn_and_another_origin_can_drive_neither_port() {
    let server = Server::start(&read("specs/yard.toml"), "");
    let browser = Browser::start();
    browser.open(&server.page);
    browser.wait_until("document.querySelectorAll('#map [data-value]').length === 9");
    assert_eq!(
        browser.evaluate("document.querySelector('#map').innerHTML.includes('NaN')"),
        false
    );
    assert_eq!(browser.errors(), [""; 0]);

    // The other site is a server of this test, which forbids its page nothing.
    let site = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = site.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut stream in site.incoming().map_while(Result::ok) {
            BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .find(String::is_empty);
            _ = stream.write_all(
                b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nConnection: close\r\n\r\n<p>",
            );
        }
    });
    browser.open(&format!("http://{address}/"));
    let Server { page, control, .. } = &server;
    browser.evaluate(&format!(
        r#"Promise.allSettled([
            fetch('{page}command', {{ method: 'POST', mode: 'no-cors', body: '"set express 0"' }}),
            fetch('{page}command', {{ method: 'POST', headers: {{ 'Content-Type': 'application/json' }}, body: '"set express 0"' }}),
            fetch('http://{control}/', {{ method: 'POST', mode: 'no-cors', body: '\nset express_horn on\n' }}),
        ]).then(() => true)"#
    ));
    let errors = browser.errors().join("\n");
    assert!(
        errors.contains("NotSameOrigin") && errors.contains("CORS") && errors.contains(control),
        "{errors}"
    );
    let state = minreq::get(format!("{page}state")).send().unwrap();
    assert!(
        state.as_str().unwrap().contains("ramp(on)")
            && !state.as_str().unwrap().contains("express")
    );
}
