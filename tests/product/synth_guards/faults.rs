//! A fault of the data has the exit code that `explore` gives it, in every kind of synthesis.

use crate::run::piped;

/// A plant whose second `tick` runs `effect`.
fn plant(effect: &str) -> String {
    format!(
        "sort Colour = red | amber
         map  weight: Colour -> Int
         rew  weight(red) = 1
         param delay: Time = 1
         atomic Plant {{
           input stop  output tick
           local n: Int = 2, m: Int = 1, colour: Colour = red
           state Run @ delay {{ tick! when m != 7 && n > 0 -> Run do n := n - 1, {effect}  stop? when n < 0 -> Bad }}
           state Bad
         }}
         init Plant"
    )
}

#[test]
fn guards_regions_and_controllers_end_as_a_search_does() {
    for (effect, code, cause) in [
        ("m := 10 div n", 3, "zero"),
        ("m := m * 100000", 3, "overflow"),
        ("m := weight(colour), colour := amber", 2, "weight(amber)"),
    ] {
        for arguments in [
            &["explore", "-"][..],
            &[
                "synth",
                "guards",
                "-",
                "--forbid",
                "Bad",
                "--controllable",
                "tick",
            ],
            &["synth", "params", "-", "--free", "delay", "-q", "A[] !Bad"],
            &[
                "synth",
                "controller",
                "-",
                "--plant",
                "Plant",
                "--forbid",
                "Bad",
            ],
        ] {
            let outcome = piped(arguments, plant(effect));
            assert!(
                outcome.code == code && outcome.to_string().contains(cause),
                "{arguments:?}, {effect}: {outcome}"
            );
        }
    }
}

#[test]
fn a_supervisor_for_a_net_that_overflows_is_unknown() {
    let net = "pl p (1)\npl q\ntr t p -> p q*2000000000\ntr u p q -> p\n";
    let outcome = piped(
        &[
            "synth",
            "supervisor",
            "-",
            "--format",
            "net",
            "--constraint",
            "p <= 1",
        ],
        net,
    );
    assert!(outcome.expect_code(3).stdout.contains("overflow"));
}
