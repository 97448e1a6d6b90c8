//! The page that `tmcrl report` writes.

use tempfile::TempDir;

use crate::browser::Browser;
use crate::run::{line, line_in};

const HOSTILE: &str =
    "tr {<script>document.title=1</script>} [1,2] p -> {<img src=x>}\npl p (1) # </pre><hr>\n";

fn report(folder: &TempDir, arguments: &str, code: i32) -> String {
    line_in(folder, &format!("report {arguments} -o page.html")).expect_code(code);
    std::fs::read_to_string(folder.path().join("page.html")).unwrap()
}

fn headings(page: &str) -> Vec<&str> {
    page.split("<h2>").skip(1).filter_map(|rest| rest.split('<').next()).collect()
}

#[test]
fn each_formalism_gets_the_parts_that_it_has() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, parts) in [
        ("specs/deadlocks.tmcrl", "Verdicts States Derivation Specification"),
        ("specs/laws.tmcrl", "Verdicts Specification"),
        ("RT", "Verdicts Model States Specification"),
        ("specs/krc.net", "Model States Specification"),
        ("specs/lift.tck -q 'E<> moving'", "Verdicts Model States Specification"),
    ] {
        assert_eq!(headings(&report(&folder, arguments, 0)).join(" "), parts, "{arguments}");
    }
}

#[test]
fn it_ends_and_answers_as_check_does() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, code) in [("RT --set lower_max=30", 1), ("CD --lose each", 1), ("CD --max-states 2", 3)] {
        let reported = line_in(&folder, &format!("report {arguments} --json -o page.html")).expect_code(code);
        assert_eq!(reported, line(&format!("check {arguments} --json")));
    }
    assert!(line("report RT").expect_code(2).stderr.contains("`-o FILE.html`"));
    assert!(line("report RT -o -").expect_code(0).stdout.starts_with("<!DOCTYPE html>"));
}

#[test]
fn it_says_which_system_was_checked() {
    let page = report(&tempfile::tempdir().unwrap(), "RT --set lower_max=20 --untimed --lose C", 1);
    for remark in ["With lower_max = 20.", "answered without time", "Messages on C may be lost."] {
        assert!(page.contains(remark), "{remark}");
    }
}

#[test]
fn a_query_that_fails_for_some_values_gets_its_region() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "param d: Time act a, b init a@d . b@3 query early: A[] !after(b)";
    std::fs::write(folder.path().join("d.tmcrl"), spec).unwrap();
    assert!(report(&folder, "d.tmcrl", 1).contains("<title>early: holds exactly when d &gt; 3</title>"));
}

/// The texts in pictures that leave their picture, or lie on top of each other.
const ILLEGIBLE: &str = "[...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')].map(text => [text.textContent, text.getBoundingClientRect()]);
    const leaves = a => a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
    const meet = (a, b) => a != b && a.left + 1 < b.right && b.left + 1 < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
    return texts.filter(([, a]) => leaves(a) || texts.some(([, b]) => meet(a, b))).map(([text]) => text);
})";

#[test]
#[ignore = "needs Chromium"]
fn in_a_browser_steps_fold_and_text_is_legible_and_inert() {
    let (folder, browser) = (tempfile::tempdir().unwrap(), Browser::start());
    std::fs::write(folder.path().join("odd.net"), HOSTILE).unwrap();
    let open = |arguments: &str, code: i32| {
        report(&folder, arguments, code);
        browser.open(&format!("file://{}", folder.path().join("page.html").display()));
    };
    for (arguments, code) in [
        ("RT --set lower_max=30", 1),
        ("CD --lose all", 1),
        ("specs/lift.tck -q 'E<> floor == 2'", 0),
        ("odd.net -q 'E<> {<img src=x>}'", 0),
    ] {
        open(arguments, code);
        assert!(
            browser.evaluate("document.querySelectorAll('svg').length").as_u64() >= Some(3),
            "{arguments}"
        );
        assert_eq!(browser.evaluate(ILLEGIBLE), serde_json::json!([]), "{arguments}");
        assert_eq!(browser.evaluate("document.querySelectorAll('script, img, hr, link').length"), 0);
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{arguments}"
        );
    }
    assert_eq!(browser.evaluate("document.querySelector('.listing').textContent"), HOSTILE);

    open("specs/thermostat.tmcrl", 0);
    let is_shown = "document.querySelector('#derivation details details pre').checkVisibility()";
    assert_eq!(browser.evaluate(is_shown), false);
    browser.click("#derivation details details summary");
    browser.wait_until(is_shown);
    assert_eq!(browser.errors(), [""; 0]);
}
