//! Small random systems of each formalism. All declare the actions `a`, `b`, `c` and `dead`.

use tmcrl_dice::Dice;

const ACTIONS: [&str; 3] = ["a", "b", "c"];

/// The text of a system, and atoms for queries beside `deadlock`, `timelock` and `after` of those actions.
pub struct System {
    pub file: &'static str,
    pub text: String,
    /// Some conversions do not have their names, and may refuse them.
    pub further_atoms: &'static [&'static str],
}

fn several(
    dice: &mut Dice,
    [least, most]: [i64; 2],
    mut make: impl FnMut(&mut Dice) -> String,
) -> Vec<String> {
    (0..dice.between(least, most)).map(|_| make(dice)).collect()
}

/// With or without time; with calls that go negative, termination, a merge and hiding.
pub fn equations(dice: &mut Dice) -> System {
    let is_timed = !dice.one_in(3);
    let mut body =
        |name: &str| several(dice, [1, 3], |dice| summand(dice, name, is_timed)).join("\n  + ");
    let first = body("P");
    let second = body("Q");
    let start = format!("P({}, {})", dice.between(0, 2), dice.pick(&[0, 0, 0, 1]));
    let init = match dice.below(6) {
        0 => format!("{start} || Q(1, 0)"),
        1 => format!("encap({{a, b}}, {start} || Q(1, 0))"),
        2 => format!("hide({{b}}, {start})"),
        3 => format!("{start} . c"),
        _ => start,
    };
    let text = format!(
        "act a, b, c, dead\nact v: Bool\ncomm a | b = c\nproc P(n: Nat, t: Time) =\n    {first}\n\
         proc Q(m: Nat, t: Time) =\n    {}\ninit {init}\n",
        second.replace("n ", "m ").replace("(n,", "(m,")
    );
    System {
        file: "random.tmcrl",
        text,
        further_atoms: &["n == 0", "n >= 2", "after(v)"],
    }
}

fn summand(dice: &mut Dice, process: &str, is_timed: bool) -> String {
    let action = dice.pick(&["a", "a", "b", "b", "c", "tau", "v(true)", "v(n == 1)"]);
    let test = dice.pick(&["true", "true", "true", "n > 0", "n < 2", "n == 1", "false"]);
    let low = dice.pick(&["0", "0", "1", "1", "2", "1/2"]);
    let width = dice.between(0, 2);
    let (timed, time, bounds) = match dice.below(5) {
        _ if !is_timed => (action.to_owned(), "0".to_owned(), None),
        0 => (action.to_owned(), "t".to_owned(), None),
        1 => (format!("{action}@(t + {low})"), format!("t + {low}"), None),
        2 => (
            format!("{action}@u"),
            "u".to_owned(),
            Some(format!("t + {low} <= u")),
        ),
        _ => {
            let relation = dice.pick(&["<=", "<=", "<=", "<"]);
            (
                format!("{action}@u"),
                "u".to_owned(),
                Some(format!("t + {low} <= u {relation} t + {low} + {width}")),
            )
        }
    };
    let next = match dice.below(10) {
        0 => String::new(),
        1 => " . delta".to_owned(),
        2 => format!(" . {process}(n , t)"),
        _ => format!(
            " . {process}({}, {time})",
            dice.pick(&["n ", "n - 1", "(n + 1) mod 3", "0", "2"])
        ),
    };
    match (bounds, is_timed) {
        (Some(bounds), _) => {
            format!("sum(u: Time, {timed}{next} <| {test} && {bounds} |> delta@0)")
        }
        (None, true) => format!("({timed}{next} <| {test} |> delta@0)"),
        (None, false) => format!("({timed}{next} <| {test} |> delta)"),
    }
}

/// `First` sends `a` and `c`, and `Second` sends `b`.
pub fn devs(dice: &mut Dice) -> System {
    let first = atomic(dice, "First", &["a", "c"], &["b"]);
    let heard: &[&str] = if dice.one_in(2) { &["a", "c"] } else { &["a"] };
    let second = atomic(dice, "Second", &["b"], heard).replace("output b", "output b, dead");
    let text = format!(
        "{first}{second}coupled Both {{ part p: First, q: Second  link by name }}\ninit Both\n"
    );
    System {
        file: "random.tmcrl",
        text,
        further_atoms: &["p.S1", "q.S0"],
    }
}

fn atomic(dice: &mut Dice, name: &str, outputs: &[&str], inputs: &[&str]) -> String {
    let mut text = format!(
        "atomic {name} {{\n  output {}\n  input {}\n",
        outputs.join(", "),
        inputs.join(", ")
    );
    text += "  local k: Nat = 0\n";
    let transition = |dice: &mut Dice, trigger: String| {
        let when = dice.pick(&["", "", "", "", " when k == 0", " when k > 0"]);
        let target = dice.below(3);
        let keep = dice.pick(&["", "", "", " keep"]);
        let effect = dice.pick(&["", "", "", " do k := 1", " do k := k - 1"]);
        format!("{trigger}{when} -> S{target}{keep}{effect}")
    };
    for state in 0..3 {
        let mut transitions = several(dice, [0, 2], |dice| {
            let trigger = format!("{}?", dice.pick(inputs));
            transition(dice, trigger)
        });
        let mut advance = String::new();
        if state == 0 || !dice.one_in(3) {
            let low = dice.between(0, 2);
            let high = if dice.one_in(5) {
                "inf".to_owned()
            } else {
                (low + dice.between(0, 2)).to_string()
            };
            advance = format!(" @ [{low}, {high}]");
            transitions.extend(several(dice, [1, 2], |dice| {
                let trigger = if dice.one_in(8) {
                    "tau".to_owned()
                } else {
                    format!("{}!", dice.pick(outputs))
                };
                transition(dice, trigger)
            }));
        }
        text += &format!(
            "  state S{state}{advance} {{ {} }}\n",
            transitions.join("  ")
        );
    }
    text + "}\n"
}

/// No firing adds tokens, so it is bounded.
pub fn net(dice: &mut Dice) -> System {
    let is_timed = !dice.one_in(3);
    let mut text = format!(
        "pl p0 ({})\npl p1 ({})\npl p2\npl empty\n",
        dice.between(1, 2),
        dice.below(2)
    );
    text += "tr dead empty -> p0\n";
    for action in ACTIONS {
        let interval = dice.pick(&[
            "[0,w[", "[0,0]", "[1,2]", "[0,2]", "]1,3[", "[2,2]", "[1,w[",
        ]);
        let interval = if is_timed { interval } else { "" };
        let from = dice.below(3);
        let test = dice.pick(&["", "", "", "", " p1?1", " p2?-1"]);
        let to = dice.pick(&["p0", "p1", "p2", "p0", "p1", "p2", ""]);
        text += &format!("tr {action} {interval} p{from}{test} -> {to}\n");
    }
    text += dice.pick(&["", "", "pr a > b\n"]);
    System {
        file: "random.net",
        text,
        further_atoms: &["p0", "p2"],
    }
}

/// Two processes, with strong and weak synchronisations, and urgent and committed locations.
pub fn automata(dice: &mut Dice) -> System {
    let is_timed = !dice.one_in(4);
    let mut text =
        "system:random\nevent:a\nevent:b\nevent:c\nevent:dead\nint:1:0:2:0:n\n".to_owned();
    text += if is_timed {
        "clock:1:x\nclock:1:y\n"
    } else {
        ""
    };
    for (process, clock) in [("P", "x"), ("Q", "y")] {
        text += &format!("process:{process}\n");
        for location in 0..3 {
            let mut attributes =
                Vec::from_iter((location == 0 || dice.one_in(8)).then(|| "initial:".to_owned()));
            attributes.extend(match dice.below(8) {
                0 => Some(dice.pick(&["urgent:", "committed:"]).to_owned()),
                1..=3 if is_timed => Some(format!("invariant: {clock} <= {}", dice.between(1, 3))),
                _ => None,
            });
            text += &format!(
                "location:{process}:l{location}{{{}}}\n",
                attributes.join(" : ")
            );
        }
        let edges = several(dice, [2, 5], |dice| {
            let mut attributes = Vec::from_iter(match dice.below(5) {
                0 => Some("provided: n > 0".to_owned()),
                1 | 2 if is_timed => Some(format!("provided: {clock} >= {}", dice.between(1, 2))),
                _ => None,
            });
            attributes.extend(match dice.below(4) {
                0 => Some("do: n = n + 1".to_owned()),
                1 | 2 if is_timed => Some(format!("do: {clock} = 0")),
                _ => None,
            });
            let source = dice.below(3);
            let target = dice.below(3);
            let event = dice.pick(&ACTIONS);
            format!(
                "edge:{process}:l{source}:l{target}:{event}{{{}}}\n",
                attributes.join(" : ")
            )
        });
        text += &edges.concat();
    }
    let sync = |dice: &mut Dice| {
        format!(
            "sync:P@{}:Q@{}{}\n",
            dice.pick(&ACTIONS),
            dice.pick(&ACTIONS),
            dice.pick(&["", "?"])
        )
    };
    let mut syncs = several(dice, [0, 2], sync);
    syncs.dedup();
    text += &syncs.concat();
    System {
        file: "random.tck",
        text,
        further_atoms: &["P.l1", "n == 1"],
    }
}

/// Classic µCRL, with a counter of its own.
pub fn classic(dice: &mut Dice) -> System {
    let summands = several(dice, [1, 4], |dice| {
        let next = dice.pick(&[
            "",
            " . delta",
            " . P(n)",
            " . P(next(n))",
            " . P(next(n))",
            " . P(0)",
        ]);
        let test = dice.pick(&["T", "T", "F", "eq(n, 0)", "eq(next(n), 0)"]);
        format!("({}{next} <| {test} |> delta)", dice.pick(&ACTIONS))
    });
    let text = format!(
        "sort Bool func T, F: -> Bool\nsort Bit func 0, 1: -> Bit map next: Bit -> Bit eq: Bit # Bit -> Bool\n\
         var x: Bit rew next(0) = 1 next(1) = 0 eq(x, x) = T eq(0, 1) = F eq(1, 0) = F\n\
         act a b c dead\ncomm a | b = c\nproc P(n: Bit) = {}\ninit {}\n",
        summands.join(" + "),
        dice.pick(&["P(0)", "P(0) || P(1)", "hide({a}, P(1))"])
    );
    System {
        file: "random.mcrl",
        text,
        further_atoms: &[],
    }
}
