//! Drives a headless Chromium through ChromeDriver, both from the path. Tests that use it are
//! ignored by a plain `cargo test`, and `.ci/run` runs them.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// WebDriver's key for a reference to an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Browser {
    driver: Child,
    /// The address that commands are sent to.
    session: String,
}

impl Browser {
    pub fn start() -> Self {
        let mut driver = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(Stdio::piped())
            .spawn()
            .expect("chromedriver is on the path; Debian has it in chromium-driver");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")));
        std::thread::spawn(move || lines.for_each(drop));
        let port = port.expect("chromedriver names its port");
        let mut browser = Self { driver, session: format!("http://127.0.0.1:{port}/session") };

        let mut flags = Vec::from_iter(
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
             --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1280,860"
                .split(' '),
        );
        // Chromium's sandbox refuses to start as root.
        if Command::new("id").arg("-u").output().is_ok_and(|user| user.stdout == b"0\n") {
            flags.push("--no-sandbox");
        }
        let wishes =
            json!({ "goog:chromeOptions": { "args": flags }, "goog:loggingPrefs": { "browser": "SEVERE" } });
        let session = browser.send("", json!({ "capabilities": { "alwaysMatch": wishes } }));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn send(&self, path: &str, body: Value) -> Value {
        let request = minreq::post(format!("{}{path}", self.session)).with_timeout(2 * PATIENCE.as_secs());
        let response = request.with_body(body.to_string()).send().unwrap();
        let mut answer: Value = serde_json::from_slice(response.as_bytes()).unwrap();
        assert_eq!(response.status_code, 200, "{path} {body}: {}", answer["value"]["message"]);
        answer["value"].take()
    }

    /// Returns when the page has loaded.
    #[track_caller]
    pub fn open(&self, url: &str) {
        self.send("/url", json!({ "url": url }));
    }

    /// The value of a JavaScript expression, which may be a promise.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        self.send("/execute/sync", json!({ "script": format!("return ({expression})"), "args": [] }))
    }

    #[track_caller]
    pub fn wait_until(&self, condition: &str) {
        let start = Instant::now();
        while self.evaluate(&format!("Boolean({condition})")) != true {
            assert!(start.elapsed() < PATIENCE, "`{condition}` never held; errors: {:?}", self.errors());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// As a person would, so the first element that the CSS selector matches must be visible.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        let element = self.send("/element", json!({ "using": "css selector", "value": selector }));
        self.send(&format!("/element/{}/click", element[ELEMENT].as_str().unwrap()), json!({}));
    }

    /// The exceptions, failed requests and other errors on the console since the last call.
    pub fn errors(&self) -> Vec<String> {
        let entries = self.send("/se/log", json!({ "type": "browser" }));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].to_string()).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = minreq::delete(&self.session).with_timeout(PATIENCE.as_secs()).send();
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn clicks_arrive_and_errors_are_seen() {
    let browser = Browser::start();
    browser.open("data:text/html,<button onclick='document.title=1;missing()'>press</button>");
    assert_eq!(browser.errors(), [""; 0]);
    browser.click("button");
    browser.wait_until("document.title === '1'");
    assert!(browser.errors()[0].contains("missing is not defined"));
}
