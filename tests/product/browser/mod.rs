//! Drives a headless Chromium or Firefox through WebDriver, with browsers and drivers from the path.
//! Tests that use it are ignored by a plain `cargo test`, and `.ci/run` runs them.

pub mod actions;
mod engine;

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use self::actions::Position;
pub use self::engine::Engine;

/// WebDriver's key for a reference to an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";
const PATIENCE: Duration = Duration::from_secs(60);

/// Several browsers at once starve each other on a small machine.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// The size of what a page can use, in CSS pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Viewport {
    pub width: u32,
    pub height: u32,
}

impl Viewport {
    pub const DESKTOP: Self = Self {
        width: 1280,
        height: 800,
    };
    pub const PHONE: Self = Self {
        width: 390,
        height: 760,
    };
}

pub struct Browser {
    pub engine: Engine,
    driver: Child,
    /// The address that commands are sent to.
    session: String,
    _turn: MutexGuard<'static, ()>,
}

/// Runs `test` in Chromium and then in Firefox.
pub fn in_each_browser(test: impl Fn(&Browser)) {
    for engine in [Engine::Chromium, Engine::Firefox] {
        test(&Browser::start_with(engine));
    }
}

/// The first value that `attempt` gives, or `None` if it gives none within [`PATIENCE`].
fn poll<T>(attempt: impl Fn() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Some(value) = attempt() {
            return Some(value);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    None
}

impl Browser {
    pub fn start() -> Self {
        Self::start_with(Engine::Chromium)
    }

    /// Waits until no other browser runs, so a test cannot have two.
    pub fn start_with(engine: Engine) -> Self {
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let mut command = engine.driver();
        let spawned = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut driver = spawned
            .unwrap_or_else(|error| panic!("{command:?}, which `.ci/run` installs: {error}"));
        let mut lines = BufReader::new(driver.stdout.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let port = lines
            .find_map(|line| engine.port_in(&line))
            .expect("the driver names its port");
        std::thread::spawn(move || lines.for_each(drop));

        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self {
            engine,
            driver,
            session,
            _turn: turn,
        };
        let created = browser.send(
            "",
            json!({ "capabilities": { "alwaysMatch": engine.capabilities() } }),
        );
        browser.session += &format!("/{}", created["sessionId"].as_str().unwrap());
        browser.set_viewport(Viewport::DESKTOP);
        browser
    }

    /// Posts a command of WebDriver, whose `path` follows that of the session.
    #[track_caller]
    pub fn send(&self, path: &str, body: Value) -> Value {
        let request = minreq::post(format!("{}{path}", self.session));
        self.answer(
            path,
            request
                .with_header("Content-Type", "application/json")
                .with_body(body.to_string()),
        )
    }

    #[track_caller]
    fn get(&self, path: &str) -> Value {
        self.answer(path, minreq::get(format!("{}{path}", self.session)))
    }

    #[track_caller]
    fn delete(&self, path: &str) {
        self.answer(path, minreq::delete(format!("{}{path}", self.session)));
    }

    #[track_caller]
    fn answer(&self, path: &str, request: minreq::Request) -> Value {
        let response = request.with_timeout(3 * PATIENCE.as_secs()).send().unwrap();
        let mut answer: Value = serde_json::from_slice(response.as_bytes()).unwrap();
        assert_eq!(
            response.status_code, 200,
            "{path}: {}",
            answer["value"]["message"]
        );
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
        self.send(
            "/execute/sync",
            json!({ "script": format!("return ({expression})"), "args": [] }),
        )
    }

    #[track_caller]
    pub fn wait_until(&self, condition: &str) {
        let held = poll(|| (self.evaluate(&format!("Boolean({condition})")) == true).then_some(()));
        assert!(
            held.is_some(),
            "`{condition}` never held; errors: {:?}",
            self.errors()
        );
    }

    /// As a person would, so the first element that the CSS selector matches must be visible.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        let element = self.send(
            "/element",
            json!({ "using": "css selector", "value": selector }),
        );
        let id = element[ELEMENT].as_str().unwrap();
        self.send(&format!("/element/{id}/click"), json!({}));
    }

    /// Where the middle of the first element that matches is now. Nothing is scrolled.
    #[track_caller]
    pub fn centre_of(&self, selector: &str) -> Position {
        let centre = self.evaluate(&format!(
            "(box => [box.x + box.width / 2, box.y + box.height / 2].map(Math.round))\
             (document.querySelector({}).getBoundingClientRect())",
            json!(selector)
        ));
        serde_json::from_value(centre).unwrap()
    }

    /// Plays the input `sources` side by side, as [`actions`] makes them, and then lets go of all keys and buttons.
    #[track_caller]
    pub fn perform(&self, sources: impl IntoIterator<Item = Value>) {
        self.send("/actions", json!({ "actions": Vec::from_iter(sources) }));
        self.delete("/actions");
    }

    /// For the current tab, whatever it opens later.
    #[track_caller]
    pub fn set_viewport(&self, viewport: Viewport) {
        self.engine.resize(self, viewport);
        self.wait_until(&format!(
            "innerWidth === {} && innerHeight === {}",
            viewport.width, viewport.height
        ));
    }

    /// Runs `action` while the current page is hidden behind another tab, and then shows the page again.
    ///
    /// Firefox hides a tab only some time after the driver has selected another. So the page opens the
    /// other tab itself, from which we can then see whether it is hidden yet.
    #[track_caller]
    pub fn while_hidden(&self, action: impl FnOnce()) {
        let page = self.get("/window");
        self.evaluate("void open()");
        let other_tab = poll(|| {
            self.get("/window/handles")
                .as_array()?
                .iter()
                .find(|tab| **tab != page)
                .cloned()
        });
        self.send(
            "/window",
            json!({ "handle": other_tab.expect("the page opens a tab") }),
        );
        self.wait_until("opener.document.hidden");

        action();

        self.delete("/window");
        self.send("/window", json!({ "handle": page }));
        self.wait_until("!document.hidden");
    }

    /// The exceptions and other errors of pages since the last call. Only Chromium counts a failed
    /// request among them, and a call of `console.error`.
    pub fn errors(&self) -> Vec<String> {
        self.engine.take_errors(self)
    }
}

impl Drop for Browser {
    #[expect(
        clippy::print_stderr,
        reason = "a failed assertion does not name the browser"
    )]
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the browser was {:?}", self.engine);
        }
        _ = minreq::delete(&self.session)
            .with_timeout(PATIENCE.as_secs())
            .send();
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}

/// It notes the events that it gets.
const RECORDER: &str = "data:text/html,<!DOCTYPE html>\
    <body style='touch-action:none;height:600px'><button onclick='missing()'>press</button><script>seen=new Set();\
    for (const type of ['pointerdown','pointermove','wheel','keydown','visibilitychange'])\
    addEventListener(type, event => seen.add([type, event.key, event.pointerType, event.isPrimary].join(' ').trim()))\
    </script>";

#[test]
#[ignore = "needs Chromium and Firefox"]
fn input_arrives_and_errors_are_seen() {
    in_each_browser(|browser| {
        browser.open(RECORDER);
        browser.set_viewport(Viewport::PHONE);
        assert_eq!(browser.errors(), [""; 0]);
        browser.click("button");
        assert!(browser.errors()[0].contains("missing is not defined"));
        assert_eq!(browser.errors(), [""; 0]);

        let centre = browser.centre_of("body");
        browser.perform([actions::drag(centre, [50, 100])]);
        browser.perform([actions::wheel(centre, 100)]);
        browser.perform([actions::keys(&['+', actions::ARROW_RIGHT])]);
        browser.perform(actions::pinch(centre, 40, 160));
        browser.while_hidden(|| ());
        for event in [
            "pointermove  mouse true",
            "wheel",
            "keydown +",
            "keydown ArrowRight",
            "pointermove  touch false",
            "visibilitychange",
        ] {
            browser.wait_until(&format!("window.seen.has('{event}')"));
        }
    });
}
