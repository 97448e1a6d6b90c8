//! `linearise --compact`, and systems of many components.

use crate::run::{on_spec, read};

fn compact(text: &str, arguments: &[&str]) -> String {
    on_spec(text, &[&["linearise", "--compact"], arguments].concat())
        .expect_code(0)
        .stdout
}

fn discrete_states(text: &str) -> u64 {
    on_spec(text, &["explore", "--json"]).expect_code(0).json()["discrete_states"]
        .as_u64()
        .unwrap()
}

fn relay(stations: usize, last_step: &str) -> String {
    format!(
        "act s, r, c: Nat  comm s | r = c
         proc Station(i: Nat) = r(i) . s(i + 1){last_step}
         init encap({{s, r}}, s(1){last_step} || par(i: 1..{stations}, Station(i)))"
    )
}

#[test]
fn the_size_is_linear_in_the_number_of_components() {
    let fischer = read("specs/fischer.tmcrl");
    let [small, large] =
        ["n=60", "n=240"].map(|workers| compact(&fischer, &["--set", workers]).len());
    assert!(large < 5 * small, "{small} and {large}");
    for last_step in [" . delta", ""] {
        for stations in [300, 1_200] {
            let size = compact(&relay(stations, last_step), &[]).len();
            assert!(size < 300 * stations, "{size} for {stations}");
        }
    }
}

#[test]
fn it_reads_back() {
    let fischer = read("specs/fischer.tmcrl");
    let again = compact(&fischer, &[]);
    assert!(
        again.contains("<<") && again.contains("System(s_1 = "),
        "{again}"
    );
    assert_eq!(discrete_states(&again), discrete_states(&fischer));
    assert_eq!(discrete_states(&compact(&relay(120, " . delta"), &[])), 121);
}

#[test]
fn a_large_merge_terminates_with_its_last_component() {
    let chain = format!(
        "act done  {}",
        relay(120, "").replace(
            "init encap({s, r}, ",
            "init encap({s, r}, r(121) . done || "
        )
    );
    let again = compact(&chain, &[]);
    for query in ["A[] !deadlock", "A<> after(done)"] {
        on_spec(&again, &["check", "-q", query]).expect_code(0);
    }
    on_spec(
        &compact(&relay(120, ""), &[]),
        &["check", "-q", "A[] !deadlock"],
    )
    .expect_code(1);
}

#[test]
fn a_long_relay_is_searched() {
    assert_eq!(discrete_states(&relay(1_500, " . delta")), 1_501);
}
