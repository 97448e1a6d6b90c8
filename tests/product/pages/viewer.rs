//! The page in a browser, on a desktop, on a phone and on paper.

use serde_json::json;
use tempfile::TempDir;

use super::{HOSTILE, report};
use crate::browser::{Browser, Viewport, actions, in_each_browser};
use crate::pictures::models::{
    TWO_ALARMS, UNSAFE_SETTINGS, counter, fischer_with_long_names, ring_net, tank,
};

const GRAPH: &str = "#states .view";

/// The texts in pictures that are small without need, leave their picture, or lie on top of each other.
const ILLEGIBLE: &str = "[...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const isSmall = !svg.closest('.whole') && 12 * frame.width / svg.viewBox.baseVal.width < 10.9;
    const texts = [...svg.querySelectorAll('text')].map(text => [text.textContent, text.getBoundingClientRect()]);
    const leaves = a => a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
    const meet = (a, b) => a != b && a.left + 2 < b.right && b.left + 2 < a.right && a.top + 4 < b.bottom && b.top + 4 < a.bottom;
    return texts.filter(([, a]) => isSmall || leaves(a) || texts.some(([, b]) => meet(a, b))).map(([text]) => text);
})";

struct Reader<'a> {
    browser: &'a Browser,
    folder: &'a TempDir,
}

impl Reader<'_> {
    fn open(&self, page: &str) {
        self.browser.open(&format!(
            "file://{}",
            self.folder.path().join(page).display()
        ));
        self.browser
            .wait_until("document.querySelector('#states svg').style.width");
    }

    /// Whether the middle of a shape of the graph is within the graph's frame.
    fn sees(&self, shape: &str) -> bool {
        let [x, y] = self.browser.centre_of(&format!("{GRAPH} {shape}"));
        let frame = format!("document.querySelector('{GRAPH}').getBoundingClientRect()");
        let test = format!(
            "(box => box.left < {x} && {x} < box.right && box.top < {y} && {y} < box.bottom)({frame})"
        );
        self.browser.evaluate(&test) == true
    }

    fn percentage(&self) -> u32 {
        let text = self
            .browser
            .evaluate("document.querySelector('#states output').textContent");
        text.as_str()
            .unwrap()
            .trim_end_matches('%')
            .parse()
            .unwrap()
    }

    fn wait_for_percentage(&self, comparison: &str) {
        self.browser.wait_until(&format!(
            "parseInt(document.querySelector('#states output').textContent) {comparison}"
        ));
    }

    fn press(&self, button: &str) {
        self.browser
            .click(&format!("#states button[name={button}]"));
    }

    /// Gives the middle of the graph's frame.
    fn scroll_to_graph(&self) -> actions::Position {
        self.browser.evaluate(&format!(
            "document.querySelector('{GRAPH}').scrollIntoView({{ block: 'center' }})"
        ));
        self.browser.centre_of(GRAPH)
    }

    fn finds_legible_and_inert(&self, page: &str) {
        self.open(page);
        let browser = self.browser;
        assert_eq!(browser.evaluate(ILLEGIBLE), json!([]), "{page}");
        assert!(self.sees(".initial"), "{page}");
        assert_eq!(
            browser.evaluate("document.querySelectorAll('script, img, hr, link').length"),
            1,
            "{page}"
        );
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{page}"
        );
    }

    fn sees_the_whole_region(&self) {
        self.open("region.html");
        let view = "document.querySelector('.view:has(.fails)')";
        self.browser
            .wait_until(&format!("{view}.firstElementChild.style.width"));
        let fits = "view => view.scrollWidth <= view.clientWidth && view.scrollHeight <= view.clientHeight";
        assert_eq!(self.browser.evaluate(&format!("({fits})({view})")), true);
    }

    fn zooms_with_buttons_and_keys(&self) {
        self.open("wide.html");
        self.press("in");
        self.press("in");
        assert!(self.percentage() == 156 && self.sees(".initial"));
        self.press("out");
        self.press("out");
        assert!(self.percentage() == 100 && self.sees(".initial"));
        self.press("fit");
        assert!(self.percentage() < 50 && self.sees(".initial") && self.sees(".breaks"));
        self.press("marked");
        assert!(self.percentage() == 100 && !self.sees(".initial") && self.sees(".breaks"));
        self.press("reset");
        assert!(self.sees(".initial"));

        self.browser
            .evaluate(&format!("document.querySelector('{GRAPH}').focus()"));
        self.browser.perform([actions::keys(&['+', '+', '-'])]);
        self.wait_for_percentage("=== 125");
        self.browser.perform([actions::keys(&['0'])]);
        self.wait_for_percentage("=== 100");
    }

    fn drags_and_pinches(&self) {
        self.open("wide.html");
        let [x, y] = self.scroll_to_graph();
        let start = || self.browser.centre_of(&format!("{GRAPH} .initial"));
        let before = start();
        self.browser
            .perform([actions::drag([x, y], [x - 60, y - 80])]);
        let after = start();
        assert!(
            (before[0] - 60).abs_diff(after[0]) <= 1 && (before[1] - 80).abs_diff(after[1]) <= 1,
            "{after:?}"
        );

        self.browser
            .perform(actions::with_control(actions::wheel([x, y], -120)));
        self.wait_for_percentage("> 110");
        self.press("reset");
        self.browser
            .perform(actions::pinch(self.scroll_to_graph(), 80, 200));
        self.wait_for_percentage("> 150");

        // The very next click has its effect.
        let is_unfolded = "document.querySelector('#derivation details:nth-of-type(2)').open";
        assert_eq!(self.browser.evaluate(is_unfolded), false);
        self.browser
            .click("#derivation details:nth-of-type(2) summary");
        assert_eq!(self.browser.evaluate(is_unfolded), true);
    }

    fn gets_whole_names_by_a_click(&self) {
        self.open("wide.html");
        self.scroll_to_graph();
        let start = self.browser.centre_of(&format!("{GRAPH} .initial"));
        self.browser.perform([actions::drag(start, start)]);
        self.browser.wait_until(
            "document.querySelector('#states .whole-text').innerText.includes('LineWorker[2].s = idle')",
        );
    }

    fn prints_folded_claims(&self) {
        self.open("folded.html");
        let visible = "[...document.querySelectorAll('.statement pre')].map(claim => claim.checkVisibility())";
        assert_eq!(self.browser.evaluate(visible), json!([false, false, false]));
        self.browser.evaluate(&format!(
            "addEventListener('beforeprint', () => {{ document.title = {visible} }})"
        ));
        self.browser.send("/print", json!({ "pageRanges": [1] }));
        assert_eq!(self.browser.evaluate("document.title"), "true,true,true");
        self.browser
            .wait_until("!document.querySelector('#verdicts details[open]')");
    }
}

#[test]
#[ignore = "needs Chromium and Firefox"]
fn pictures_open_legibly_pan_and_zoom_and_claims_are_printed() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("odd.net", HOSTILE.to_owned()),
        ("alarms.tmcrl", TWO_ALARMS.to_owned()),
        ("fischer.tmcrl", fischer_with_long_names()),
        ("tank.tmcrl", tank(9)),
        ("counter.tmcrl", counter(100)),
        ("ring.net", ring_net("key")),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let pages = [
        ("crossing.html", "RT --set lower_max=30", 1),
        ("lossy.html", "CD --lose all", 1),
        ("lift.html", "specs/lift.tck -q 'E<> floor == 2'", 0),
        ("region.html", "alarms.tmcrl", 1),
        ("wide.html", &format!("fischer.tmcrl {UNSAFE_SETTINGS}"), 1),
        ("values.html", "tank.tmcrl", 1),
        ("loop.html", "counter.tmcrl", 1),
        ("cut.html", "ring.net -q 'E<> p2'", 1),
        ("folded.html", "specs/thermostat.tmcrl", 0),
        ("hostile.html", "odd.net -q 'E<> {<img src=x>}'", 0),
    ];
    for (page, arguments, code) in pages {
        std::fs::write(folder.path().join(page), report(&folder, arguments, code)).unwrap();
    }

    in_each_browser(|browser| {
        let reader = Reader {
            browser,
            folder: &folder,
        };
        for viewport in [Viewport::DESKTOP, Viewport::PHONE] {
            browser.set_viewport(viewport);
            pages
                .iter()
                .for_each(|(page, ..)| reader.finds_legible_and_inert(page));
            assert_eq!(
                browser.evaluate("document.querySelector('.listing').textContent"),
                HOSTILE
            );
            reader.sees_the_whole_region();
            reader.zooms_with_buttons_and_keys();
            reader.drags_and_pinches();
            reader.gets_whole_names_by_a_click();
        }
        reader.prints_folded_claims();
        assert_eq!(browser.errors(), [""; 0]);
    });
}
