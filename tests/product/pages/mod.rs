//! The page that `tmcrl report` writes.

mod viewer;

use tempfile::TempDir;

use crate::pictures::models::{TWO_ALARMS, counter, tank};
use crate::run::{line, line_in};

const HOSTILE: &str =
    "tr {<script>document.title=1</script>} [1,2] p -> {<img src=x>}\npl p (1) # </pre><hr>\n";

fn report(folder: &TempDir, arguments: &str, code: i32) -> String {
    line_in(folder, &format!("report {arguments} -o page.html")).expect_code(code);
    std::fs::read_to_string(folder.path().join("page.html")).unwrap()
}

fn headings(page: &str) -> Vec<&str> {
    page.split("<h2>")
        .skip(1)
        .filter_map(|rest| rest.split('<').next())
        .collect()
}

#[test]
fn each_formalism_gets_the_parts_that_it_has() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, parts) in [
        (
            "specs/deadlocks.tmcrl",
            "Verdicts States Derivation Specification",
        ),
        ("specs/laws.tmcrl", "Verdicts Specification"),
        ("RT", "Verdicts Model States Specification"),
        ("specs/krc.net", "Model States Specification"),
        (
            "specs/lift.tck -q 'E<> moving'",
            "Verdicts Model States Specification",
        ),
    ] {
        assert_eq!(
            headings(&report(&folder, arguments, 0)).join(" "),
            parts,
            "{arguments}"
        );
    }
}

#[test]
fn it_ends_and_answers_as_check_does() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, code) in [
        ("RT --set lower_max=30", 1),
        ("CD --lose each", 1),
        ("CD --max-states 2", 3),
    ] {
        let reported =
            line_in(&folder, &format!("report {arguments} --json -o page.html")).expect_code(code);
        assert_eq!(reported, line(&format!("check {arguments} --json")));
    }
    assert!(
        line("report RT")
            .expect_code(2)
            .stderr
            .contains("`-o FILE.html`")
    );
    assert!(
        line("report RT -o -")
            .expect_code(0)
            .stdout
            .starts_with("<!DOCTYPE html>")
    );
}

#[test]
fn it_says_which_system_was_checked() {
    let page = report(
        &tempfile::tempdir().unwrap(),
        "RT --set lower_max=20 --untimed --lose C",
        1,
    );
    for remark in [
        "With lower_max = 20.",
        "answered without time",
        "Messages on C may be lost.",
    ] {
        assert!(page.contains(remark), "{remark}");
    }
}

#[test]
fn a_query_that_fails_for_some_values_gets_its_region() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "param d: Time act a, b init a@d . b@3 query early: A[] !after(b)";
    std::fs::write(folder.path().join("d.tmcrl"), spec).unwrap();
    assert!(
        report(&folder, "d.tmcrl", 1).contains("<title>early: holds exactly when d &gt; 3</title>")
    );
}

/// The page for a specification that is given as text, and in which a claim fails.
fn failing_page(text: &str, options: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.tmcrl"), text).unwrap();
    report(&folder, &format!("model.tmcrl {options}"), 1)
}

#[track_caller]
fn assert_has(page: &str, text: &str) {
    let shown = Vec::from_iter(page.lines().filter(|line| line.contains("</p>")));
    assert!(page.contains(text), "no `{text}` in {shown:#?}");
}

#[test]
fn a_failing_search_for_a_state_and_each_loss_get_their_regions() {
    let page = failing_page(TWO_ALARMS, "-q 'E<> fire.Lost'");
    assert_has(
        &page,
        "holds exactly when a &gt;= 10 &amp;&amp; b &gt;= 10</title>",
    );
    assert_has(
        &failing_page(TWO_ALARMS, "-q 'E<> fire.Lost && fire.Out'"),
        "holds for no value of a, b</title>",
    );

    // Each alarm has a port of its own, so both must be in time.
    let two_ports = TWO_ALARMS
        .replace("input alarm", "input alarm, other")
        .replace("alarm? -> Out", "alarm? -> Out  other? -> Out")
        .replace(
            "Spare { output alarm  state Wait @ b { alarm!",
            "Spare { output other  state Wait @ b { other!",
        )
        .replace("spare.alarm -> fire.alarm", "spare.other -> fire.other");
    let page = failing_page(&two_ports, "--lose each");
    assert_has(
        &page,
        "holds exactly when 0 &lt;= a &lt; 10 &amp;&amp; 0 &lt;= b &lt; 10</title>",
    );
}

#[test]
fn a_region_without_a_plot_says_why() {
    assert_has(
        &failing_page(TWO_ALARMS, "-q 'A<> fire.Out'"),
        "The region in which it holds is left out: ",
    );
    let page = failing_page(
        "param x: Time, y: Time, z: Time act a init a query q: A[] x + y < z",
        "",
    );
    assert_has(&page, "q: holds exactly when");
    assert_has(&page, "A plot has one or two parameters");
}

#[test]
fn a_region_that_runs_into_a_limit_says_so() {
    // The counterexample is near, and the region has no end.
    let spec =
        "param d: Time act a proc P(n: Nat) = a . P(n + 1) <| d > 0 || n < 1 |> delta init P(0)
                query q: A[] !deadlock && n * n != 2 * n + 1";
    assert_has(&failing_page(spec, "--max-states 20"), "not exact: ");
}

#[test]
fn the_graph_has_first_what_the_query_reads_and_marks_where_it_breaks() {
    let page = failing_page(&tank(30), "");
    let (_, graph) = page.split_once("<h2>States</h2>").unwrap();
    let (_, marked) = graph.split_once("<rect class=\"breaks\"").unwrap();
    let first_line = marked
        .lines()
        .find(|line| line.starts_with("<text"))
        .unwrap();
    assert!(
        first_line.contains(">Tank.level=3 ") && !marked.contains("class=\"breaks\""),
        "{first_line}"
    );
    assert_has(
        &failing_page(&counter(100), "-q 'A[] n < 70'"),
        "ends are not drawn.",
    );
    let page = failing_page(
        "act a: Nat proc P(n: Nat) = a(n) . P((n + 1) mod 5) init P(0)",
        "-q 'A[] P.n < 3'",
    );
    assert_has(&page, "ends has a red frame.");
}

#[test]
fn notices_are_text_of_the_page_and_the_title_is_the_name_of_the_file() {
    let page = failing_page(&counter(100), "");
    assert_has(&page, "<p class=\"omission\">Cut down to 40 of 100 states");
    assert_has(&page, "<p>then the last 100 steps repeat for ever");
    assert!(
        !page
            .lines()
            .any(|line| line.starts_with("<text") && line.contains("Cut down"))
    );
    let page = report(&tempfile::tempdir().unwrap(), "specs/krc.net", 0);
    assert!(page.contains("<title>krc.net</title>") && page.contains("<h1>krc.net</h1>"));
}
