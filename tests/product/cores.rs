//! Nothing that is printed depends on the number of threads, or on the width of a matrix.

use crate::run::{line, line_in};

/// A command for each formalism, with up to thousands of states and where possible a long trace.
pub const SEARCHES: [&str; 8] = [
    "explore specs/fischer.tmcrl --set n=6",
    "explore specs/fischer.tmcrl --set n=4 --exact --max-states 3000",
    "check specs/fischer.tmcrl --set n=4 --set wait=5 -q 'A[] !deadlock' --claim mutex",
    "check CD --lose each --claim safe",
    "explore specs/queue_link.mcrl",
    "check specs/krc.net -q 'E<> P2 && P7' -q 'A[] P1 <= 1'",
    "explore tests/cases/cores/workshop.net",
    "check tests/cases/cores/workshop.net -q 'A[] done < 3'",
];

#[test]
fn threads_change_nothing() {
    for search in SEARCHES {
        let alone = line(&format!("{search} --threads 1"));
        assert_ne!(alone.code, 2, "{alone}");
        assert_eq!(line(&format!("{search} --threads 3")), alone);
    }
}

#[test]
fn large_constants_give_the_same_states() {
    let states = |k: u32| {
        line(&format!(
            "explore specs/fischer.tmcrl --set k={k} --set wait={k}"
        ))
        .expect_code(0)
    };
    for k in [8_191, 8_192, 100_000_000] {
        assert_eq!(states(k), states(10));
    }
}

#[test]
fn a_state_with_very_many_successors_is_searched() {
    let folder = tempfile::tempdir().unwrap();
    let explore = |most: u32, limit: u32| {
        let step = format!("a(j, k) . P(j + k) <| n == 0 && j < {most} && k < {most} |> delta");
        let spec = format!(
            "act a: Nat # Nat\nproc P(n: Nat) = sum(j: Nat, sum(k: Nat, {step}))\ninit P(0)\n"
        );
        std::fs::write(folder.path().join("wide.tmcrl"), spec).unwrap();
        let found = line_in(
            &folder,
            &format!("explore wide.tmcrl --max-states {limit} --json"),
        )
        .json();
        ["states", "transitions"].map(|count| found[count].as_u64().unwrap())
    };
    assert_eq!(explore(100, 1000), [199, 10_000]);
    assert_eq!(explore(3000, 50), [50, 50]);
}
