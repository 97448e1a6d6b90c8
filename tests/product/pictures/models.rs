//! Models that are too long, too wide or too full for a picture.

use crate::run::read;

/// `saved` holds exactly when `a < 10 || b < 10`.
pub const TWO_ALARMS: &str = "param a: Time, b: Time
atomic Main { output alarm  state Wait @ a { alarm! -> Done }  state Done {} }
atomic Spare { output alarm  state Wait @ b { alarm! -> Done }  state Done {} }
atomic Fire { input alarm  state Burn @ 10 { alarm? -> Out  tau -> Lost }  state Out {}  state Lost {} }
coupled All { part main: Main, spare: Spare, fire: Fire  link main.alarm -> fire.alarm, spare.alarm -> fire.alarm }
init All
query saved: A[] !fire.Lost";

pub const LONG_NAME: &str = "AutomatedProductionLineWorker";
/// With these, its graph is wider than any page, and `mutex` fails.
pub const UNSAFE_SETTINGS: &str = "--set n=2 --set wait=5";

pub fn fischer_with_long_names() -> String {
    read("specs/fischer.tmcrl").replace("Worker", LONG_NAME)
}

/// The query reads `level`, which comes after that many variables that stay 0 until it is full.
pub fn tank(idle_variables: usize) -> String {
    let idle =
        String::from_iter((0..idle_variables).map(|number| format!("idle{number}: Nat = 0, ")));
    let resets =
        String::from_iter((0..idle_variables).map(|number| format!("idle{number} := level, ")));
    format!(
        "atomic Tank {{ local {idle}level: Nat = 0
           state Run @ 1 {{ tau when level < 5 -> Run do level := level + 1
                           tau when level == 5 -> Full do {resets}level := 6 }}
           state Full {{}} }}
         init Tank
         query low: A[] level < 3"
    )
}

/// `stops` fails by a loop of that many steps.
pub fn counter(period: usize) -> String {
    format!(
        "atomic Clock {{ output tick  local n: Nat = 0
           state Run @ 1 {{ tick! when n + 1 < {period} -> Run do n := n + 1
                           tick! when n + 1 == {period} -> Run do n := 0 }}
           state Off {{}} }}
         init Clock
         query stops: A<> Clock.Off"
    )
}

/// A ring of 45 transitions, of which the second also needs these empty places.
pub fn ring_net(keys: &str) -> String {
    let transition = |number: usize| {
        format!(
            "tr t{number} [1,2] p{number} {} -> p{}\n",
            if number == 1 { keys } else { "" },
            (number + 1) % 45
        )
    };
    String::from_iter((0..45).map(transition)) + "pl p0 (1)"
}
