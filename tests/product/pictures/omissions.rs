//! Values are whole, and what a picture leaves out has a mark.

use std::collections::BTreeSet;

use super::models::{LONG_NAME, UNSAFE_SETTINGS, counter, fischer_with_long_names, ring_net, tank};
use super::{assert_shows, count, picture, texts};

/// Each tooltip, with the text that it is for.
fn tooltips(svg: &str) -> Vec<(String, String)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let titles = document
        .descendants()
        .filter(|node| node.has_tag_name("title"))
        .skip(1);
    let with_text = |title: roxmltree::Node<'_, '_>| {
        let lines = title
            .next_siblings()
            .filter(|node| node.has_tag_name("text"))
            .filter_map(|text| text.text());
        (
            title.text().unwrap().to_owned(),
            Vec::from_iter(lines).join(" "),
        )
    };
    titles
        .map(with_text)
        .filter(|(_, text)| !text.is_empty())
        .collect()
}

#[test]
fn long_names_are_shortened_and_their_values_are_not() {
    let model = fischer_with_long_names();
    let files = [("f.tmcrl", model.as_str())];
    let graph = tooltips(&picture(
        &format!("explore f.tmcrl {UNSAFE_SETTINGS}"),
        &files,
    ));
    let initial = (
        format!("v = 0\n{LONG_NAME}[1].s = idle\n{LONG_NAME}[2].s = idle"),
        "v=0 AutomatedProducti…ker[1].s=idle AutomatedProducti…ker[2].s=idle".to_owned(),
    );
    assert_eq!(graph[0], initial);
    let wholes = BTreeSet::from_iter(graph.iter().map(|(whole, _)| whole));
    assert_eq!(
        BTreeSet::from_iter(graph.iter().map(|(_, text)| text)).len(),
        wholes.len()
    );

    let timeline = picture(&format!("check f.tmcrl {UNSAFE_SETTINGS}"), &files);
    assert_eq!(tooltips(&timeline)[0].0, format!("{LONG_NAME}[1]"));
    assert_shows(
        &timeline,
        &[
            "s = critical",
            "Values that depend on a clock are left out:",
        ],
    );
}

#[test]
fn names_that_differ_only_in_their_middle_stay_whole() {
    let names =
        ["left", "rite"].map(|side| format!("temperature_of_the_large_{side}_boiler_in_celsius"));
    let net = format!("tr t {} -> {}\npl {} (1)", names[0], names[1], names[0]);
    let shown = texts(&picture("explore a.net", &[("a.net", &net)])).concat();
    assert!(
        names
            .iter()
            .all(|name| shown.contains(&format!("{name}=1"))),
        "{shown}"
    );
}

#[test]
fn long_values_and_arguments_are_wrapped() {
    let spec = "sort List func nil: -> List  cons: Nat # List -> List  act put: List
                proc P(items: List, n: Nat) = put(items) . P(cons(1000 + n, items), n + 1) <| n < 8 |> delta
                init P(nil, 0)";
    let list = |length| {
        (1000..1000 + length).fold("nil".to_owned(), |rest, item| {
            format!("cons({item},{rest})")
        })
    };
    for command in ["explore", "simulate"] {
        let svg = picture(&format!("{command} l.tmcrl"), &[("l.tmcrl", spec)]);
        let shown = texts(&svg).concat().replace(' ', "");
        assert!(shown.contains(&format!("items={}", list(8))), "{shown}");
        assert!(
            shown.contains(&format!("put({})", list(7))) && !shown.contains('…'),
            "{shown}"
        );
    }
}

#[test]
fn what_the_query_reads_comes_first_and_the_last_state_is_framed() {
    let model = tank(9);
    let files = [("t.tmcrl", model.as_str())];
    let svg = picture("check t.tmcrl", &files);
    let (whole, text) = tooltips(&svg).pop().unwrap();
    assert_eq!(
        text,
        "level = 3 Run idle0 = 0 idle1 = 0 idle2 = 0 idle3 = 0 … 5 more"
    );
    assert!(whole.ends_with("idle8 = 0\nlevel = 3"), "{whole}");
    assert_shows(&svg, &["breaks the query"]);
    assert_eq!(
        ["breaks", "satisfies"].map(|class| count(&svg, "rect", class)),
        [1, 0]
    );

    let svg = picture("check t.tmcrl -q 'E<> idle8 == 0 && level == 1'", &files);
    assert_shows(&svg, &["idle8 = 0 level = 1 Run", "satisfies the query"]);
    assert_eq!(
        count(
            &picture("check t.tmcrl -q 'A<> level == 9'", &files),
            "rect",
            "breaks"
        ),
        0
    );
}

#[test]
fn a_value_that_tells_states_apart_is_never_left_out() {
    let model = tank(40);
    let files = [("t.tmcrl", model.as_str())];
    assert_shows(
        &picture("explore t.tmcrl", &files),
        &["Tank.level=0 … 18 more", "Tank.level=5 … 18 more"],
    );
    assert_shows(
        &picture("simulate t.tmcrl", &files),
        &["level = 0 … 36 more", "level = 5 … 36 more"],
    );
}

#[test]
fn a_lane_that_the_query_reads_is_kept_though_it_never_changes() {
    let net = ring_net("") + "\npl still (7)";
    let svg = picture("check r.net -q 'E<> p30 && still == 7'", &[("r.net", &net)]);
    assert_shows(
        &svg,
        &[
            "p30 still 7 p16",
            "Cut down to the 16 of 46 lanes that the query reads or that change last.",
        ],
    );
}

#[test]
fn a_clock_that_the_query_reads_has_its_value_in_the_marked_state_or_is_named() {
    let automaton =
        "system:s\nevent:a\nclock:1:x\nclock:1:y\nprocess:P\nlocation:P:early{initial: : invariant: x <= 40}
        location:P:late{invariant: x <= 17}\nedge:P:early:late:a{provided: x == 40 : do: x = 3}";
    let files = [("p.tck", automaton)];
    for (query, value) in [
        ("A[] P.late => x < 17", "17"),
        ("E<> P.late && x == 3", "3"),
    ] {
        let svg = picture(&format!("check p.tck -q '{query}'"), &files);
        assert!(
            svg.contains(&format!(">{value}</text>")) && !svg.contains("not drawn"),
            "{svg}"
        );
    }
    let svg = picture("check p.tck -q 'A<> x - y > 50'", &files);
    assert_shows(&svg, &["The query reads clocks that are not drawn: x, y."]);
}

#[test]
fn a_loop_that_is_cut_has_its_true_length() {
    let svg = picture("check c.tmcrl", &[("c.tmcrl", &counter(100))]);
    assert_shows(
        &svg,
        &["then the last 100 steps repeat for ever; only the last 60 of them are drawn"],
    );
    assert_eq!(texts(&svg)[0], "…");
    let svg = picture("check c.tmcrl", &[("c.tmcrl", &counter(60))]);
    assert_shows(&svg, &["then the shaded steps repeat for ever ● acts;"]);
}

#[test]
fn values_that_do_not_come_round_in_a_loop_are_named() {
    let spec = "atomic Clock { local n: Nat = 0  state Run @ 1 { tau -> Run do n := n + 1 }  state Off {} } init Clock";
    let svg = picture("check c.tmcrl -q 'A<> Clock.Off'", &[("c.tmcrl", spec)]);
    assert_shows(
        &svg,
        &["repeat for ever; the values of Clock need not repeat"],
    );
}

#[test]
fn input_places_are_drawn_or_else_marked() {
    let stubs = |svg: &str| Vec::from_iter(tooltips(svg).into_iter().map(|(tooltip, _)| tooltip));
    let svg = picture(
        "info r.net",
        &[("r.net", &ring_net("key test?1 inhibitor?-1"))],
    );
    assert_shows(&svg, &["key", "test", "inhibitor"]);
    assert_eq!(
        stubs(&svg),
        ["Not drawn: 1 incoming arc", "Not drawn: 1 outgoing arc"]
    );

    let keys = String::from_iter((0..100).map(|number| format!("k{number} ")));
    let svg = picture("info r.net", &[("r.net", &ring_net(&keys))]);
    let drawn = texts(&svg)
        .iter()
        .filter(|text| text.starts_with('k'))
        .count();
    assert!(
        stubs(&svg).contains(&format!("Not drawn: {} incoming arcs", 100 - drawn)),
        "{:?}",
        stubs(&svg)
    );
}

#[test]
fn the_states_at_which_a_search_stopped_do_not_look_like_dead_ends() {
    let svg = picture(
        "explore c.tmcrl --max-states 5",
        &[("c.tmcrl", &counter(100))],
    );
    assert!(
        tooltips(&svg)
            .iter()
            .any(|(tooltip, _)| tooltip.starts_with("The search stopped"))
    );
    assert_eq!(
        count(
            &picture("explore c.tmcrl", &[("c.tmcrl", &counter(5))]),
            "polyline",
            "stub"
        ),
        0
    );
}

#[test]
fn parallel_arcs_that_are_left_out_are_counted() {
    let arcs = String::from_iter((0..20).map(|number| format!("(0,\"a{number}\",1)\n")));
    let svg = picture(
        "explore a.aut",
        &[("a.aut", &format!("des (0,20,2)\n{arcs}"))],
    );
    let (whole, text) = &tooltips(&svg)[0];
    assert!(
        whole.lines().count() == 20 && text.ends_with(" … 8 more"),
        "{whole} {text}"
    );
}

#[test]
fn every_constant_on_an_axis_has_its_whole_label() {
    let modes = Vec::from_iter((0..9).map(|number| format!("operating_mode_number_{number}")));
    let spec = format!(
        "sort Mode = {} param m: Mode act a init a query q: A[] m != {}",
        modes.join(" | "),
        modes[3]
    );
    assert_shows(
        &picture("synth params m.tmcrl", &[("m.tmcrl", &spec)]),
        &[&modes.join(" ")],
    );
}

#[test]
fn a_value_that_depends_on_a_clock_is_drawn_after_the_last_wait() {
    let spec = "act a proc P(t: Time) = a@(t + 9) . P(t + 9) <| t < 5 |> delta@(t + 4) init P(0)";
    let svg = picture(
        "check p.tmcrl -q 'E<> timelock && t == 9'",
        &[("p.tmcrl", spec)],
    );
    assert_shows(&svg, &["now - t 0 0 4"]);
}
