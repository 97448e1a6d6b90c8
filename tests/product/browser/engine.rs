//! What WebDriver leaves to each browser.

use std::process::Command;

use serde_json::{Value, json};

use super::{Browser, Viewport};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Chromium,
    Firefox,
}

const CHROMIUM_FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --disable-dev-shm-usage --window-size=1400,1000";

/// Firefox's own scripts, whose addresses have other schemes, report to the same console.
const FIREFOX_ERRORS: &str = "
    const errors = Services.console.getMessageArray().filter(message => message instanceof Ci.nsIScriptError
        && message.logLevel === Ci.nsIConsoleMessage.error && /^(http|file|data):/.test(message.sourceName));
    Services.console.reset();
    return errors.map(error => error.errorMessage);";

impl Engine {
    pub(super) fn driver(self) -> Command {
        let (program, arguments): (_, &[_]) = match self {
            Self::Chromium => ("chromedriver", &["--port=0"]),
            Self::Firefox => (
                "geckodriver",
                &["--port=0", "--websocket-port=0", "--allow-system-access"],
            ),
        };
        let mut command = Command::new(program);
        command.args(arguments);
        command
    }

    /// The port, if this line of the driver's output names it.
    pub(super) fn port_in(self, line: &str) -> Option<u16> {
        let before = match self {
            Self::Chromium => "successfully on port ",
            Self::Firefox => "Listening on 127.0.0.1:",
        };
        line.split_once(before)?
            .1
            .trim_end_matches('.')
            .parse()
            .ok()
    }

    pub(super) fn capabilities(self) -> Value {
        match self {
            Self::Chromium => {
                let mut flags = Vec::from_iter(CHROMIUM_FLAGS.split(' '));
                // Chromium's sandbox refuses to start as root.
                if Command::new("id")
                    .arg("-u")
                    .output()
                    .is_ok_and(|user| user.stdout == b"0\n")
                {
                    flags.push("--no-sandbox");
                }
                json!({ "goog:chromeOptions": { "args": flags }, "goog:loggingPrefs": { "browser": "SEVERE" } })
            }
            Self::Firefox => {
                // The driver turns off updates and telemetry. Without names, nothing else finds a host.
                let preferences = json!({
                    "network.dns.disabled": true,
                    "network.trr.mode": 5,
                    "network.proxy.type": 0,
                    "network.captive-portal-service.enabled": false,
                    "network.connectivity-service.enabled": false,
                    "dom.ipc.processPrelaunch.enabled": false,
                });
                let flags = ["--headless", "--width=1400", "--height=1000"];
                json!({ "moz:firefoxOptions": { "args": flags, "prefs": preferences } })
            }
        }
    }

    /// A window cannot be as narrow as a phone, so the page gets a part of it.
    pub(super) fn resize(self, browser: &Browser, Viewport { width, height }: Viewport) {
        match self {
            Self::Chromium => {
                let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
                let command =
                    json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": metrics });
                browser.send("/goog/cdp/execute", command)
            }
            Self::Firefox => in_firefox_window(
                browser,
                &format!(
                    "Object.assign(gBrowser.selectedBrowser.style, {{ width: '{width}px', height: '{height}px' }})"
                ),
            ),
        };
    }

    pub(super) fn take_errors(self, browser: &Browser) -> Vec<String> {
        match self {
            Self::Chromium => {
                let entries = browser.send("/se/log", json!({ "type": "browser" }));
                entries
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|entry| entry["message"].to_string())
                    .collect()
            }
            Self::Firefox => {
                // A page's errors reach the window before its answer to a later command does.
                browser.evaluate("new Promise(resolve => setTimeout(resolve))");
                serde_json::from_value(in_firefox_window(browser, FIREFOX_ERRORS)).unwrap()
            }
        }
    }
}

/// Runs a script in the window around the page, which has the console and the page's frame.
fn in_firefox_window(browser: &Browser, script: &str) -> Value {
    browser.send("/moz/context", json!({ "context": "chrome" }));
    let result = browser.send("/execute/sync", json!({ "script": script, "args": [] }));
    browser.send("/moz/context", json!({ "context": "content" }));
    result
}
