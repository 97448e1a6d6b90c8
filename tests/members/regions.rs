//! Regions of random models, against `check` at points inside and outside them.

use serde_json::Value;
use tmcrl::{CheckOptions, RegionOptions, Specification, Verdict};
use tmcrl_dice::{Dice, for_random_cases};

struct Case {
    file: &'static str,
    text: String,
    free: Vec<String>,
    query: String,
}

#[derive(Debug, Default)]
struct Tally {
    inside: u64,
    outside: u64,
    exact: u64,
    /// Regions with both sides.
    proper: u64,
}

fn verdict(spec: &Specification, query: &str) -> Verdict {
    let mut options = CheckOptions::default();
    options.queries = vec![query.to_owned()];
    options.limits.states = Some(3000);
    spec.check(&options).unwrap().claims()[0].verdict()
}

/// Reads the printed condition back.
fn satisfies(condition: &Value, point: &[(&str, &str)]) -> bool {
    let put =
        |text: String, (name, value): &(&str, &str)| text.replace(name, &format!("({value})"));
    let closed = point
        .iter()
        .fold(condition.as_str().unwrap_or("false").to_owned(), put);
    let spec = Specification::parse("still.tmcrl", "atomic A { state S {} } init A", &[]).unwrap();
    verdict(&spec, &format!("A[] {closed}")) == Verdict::Holds
}

/// Small halves, large numbers, and the numbers in the region with their neighbours.
fn value(dice: &mut Dice, region: &str, is_whole: bool) -> String {
    let words = region.split(|c: char| !c.is_ascii_alphanumeric() && c != '/');
    let numbers =
        Vec::from_iter(words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit())));
    match dice.below(6) {
        _ if is_whole => dice.below(6).to_string(),
        0 => format!("{}/2", dice.between(13, 150)),
        1 | 2 if !numbers.is_empty() => dice.pick(&numbers).to_owned(),
        _ => format!("{}/2", dice.below(13)),
    }
}

fn compare(dice: &mut Dice, case: &Case, tally: &mut Tally) {
    let Case {
        file,
        text,
        free,
        query,
    } = case;
    let mut options = RegionOptions::default();
    options.free = free.clone();
    options.queries = vec![query.clone()];
    options.limits.states = Some(60);
    let region = Specification::parse(file, text, &[])
        .unwrap()
        .synthesise_region(&options)
        .unwrap();
    let context = format!("{text}\n{region}");
    assert!(!context.contains("did not pass its check"), "{context}");
    let found: Value = serde_json::from_str(&region.to_json()).unwrap();
    tally.exact += u64::from(region.is_exact());
    tally.proper += u64::from(!region.is_empty() && found["fails"] != "false");
    for _ in 0..10 {
        let values = Vec::from_iter(free.iter().map(|name| {
            value(
                dice,
                region.condition(),
                ["NN", "KK"].contains(&name.as_str()),
            )
        }));
        let point = Vec::from_iter(
            free.iter()
                .zip(&values)
                .map(|(name, value)| (name.as_str(), value.as_str())),
        );
        let sides = ["region", "fails", "undecided"].map(|side| satisfies(&found[side], &point));
        let Ok(spec) = Specification::parse(file, text, &point) else {
            assert_eq!(sides, [false; 3], "{point:?} is invalid in {context}");
            continue;
        };
        match (sides, verdict(&spec, query)) {
            ([true, false, false], Verdict::Holds) => tally.inside += 1,
            ([false, true, false], Verdict::Fails) => tally.outside += 1,
            ([false, false, true], _) => assert!(!region.is_exact(), "{context}"),
            ([true, false, false] | [false, true, false], Verdict::Unknown) => {}
            (_, verdict) => {
                panic!("{point:?} is on the sides {sides:?}, but {verdict:?} in {context}")
            }
        }
    }
}

fn agree_with_check(cases: u64, generate: fn(&mut Dice) -> Case) {
    let mut tally = Tally::default();
    let cases = for_random_cases(cases, |dice| {
        let case = generate(dice);
        compare(dice, &case, &mut tally);
    });
    assert!(tally.inside > cases && tally.outside > cases, "{tally:?}");
    assert!(
        3 * tally.exact > cases && 10 * tally.proper >= cases,
        "{tally:?}"
    );
}

fn query(dice: &mut Dice, first: &str, second: &str) -> String {
    let goal = match dice.below(8) {
        0 => format!("{first} && {}", dice.pick(&["deadlock", "timelock"])),
        _ => format!("{first} && {second}"),
    };
    if dice.one_in(2) {
        format!("A[] !({goal})")
    } else {
        format!("E<> {goal}")
    }
}

const PARAMETERS: &str = "param PP: Time = 2, QQ: Real = 3, NN: Nat = 1\n";

fn parameters(dice: &mut Dice) -> Vec<String> {
    let names: &[&str] = dice.pick(&[&["PP"][..], &["PP"], &["PP", "QQ"], &["PP", "NN"]]);
    names.iter().map(|name| (*name).to_owned()).collect()
}

fn devs(dice: &mut Dice) -> Case {
    let mut text = PARAMETERS.to_owned();
    for (name, heard, said) in [("A", "b", "a"), ("B", "a", "b")] {
        text += &format!("atomic {name} {{ input {heard} output {said} local k: Nat = 0\n");
        for state in 0..3 {
            let advances: &[&str] = match name {
                "A" => &[
                    "PP",
                    "[1, PP]",
                    "[PP, QQ]",
                    "[PP, PP + 1]",
                    "[PP, inf]",
                    "QQ",
                    "2",
                    "2 * PP - 1",
                ],
                _ => &["1", "2", "3", "[1, 2]", "[3, 4]", "NN + 1", "k + 1"],
            };
            let trigger = dice.pick(&["tau", &format!("{said}!")]).to_owned();
            let effect = dice.pick(&["", "", "do k := 1 - k"]);
            text += &format!(
                "  state S{state} @ {} {{ {trigger} -> S{} {effect}\n",
                dice.pick(advances),
                (state + 1) % 3
            );
            if dice.one_in(2) {
                let when = dice.pick(&["", "", "when k < NN"]);
                let keep = dice.pick(&["", "", "keep"]);
                text += &format!("    {heard}? {when} -> S{} {keep}\n", dice.below(3));
            }
            text += "  }\n";
        }
        text += "}\n";
    }
    text += "coupled Top { part a: A, b: B link by name } init Top\n";
    let first = format!("a.S{}", dice.between(1, 2));
    let second = dice.pick(&["b.S0", "b.S1", "b.S2", "b.S0 && b.k == 1", "after(b)"]);
    Case {
        file: "random.tmcrl",
        text,
        free: parameters(dice),
        query: query(dice, &first, second),
    }
}

/// A level that rises and falls by turns, beside a timer.
fn equations(dice: &mut Dice) -> Case {
    let rise = dice.pick(&["PP", "PP + 1", "2", "NN + PP"]);
    let fall = dice.pick(&["1", "2", "5/2", "QQ"]);
    let top = dice.pick(&["7", "20", "QQ + 9", "10 * PP"]);
    let window = dice.pick(&[
        format!("h > {top}"),
        format!("h == {top}"),
        format!("{top} <= h < {top} + 1"),
    ]);
    let wait = dice.pick(&[
        "u == t + 1",
        "t + 1 <= u <= t + 2",
        "t + 1 <= u < t + PP",
        "u > t + PP",
    ]);
    let alarm = dice.pick(&["", "", " || ring@5 . delta", " || ring@(PP + 2) . delta"]);
    let text = format!(
        "{PARAMETERS}act fill, drain, spill, ring
         proc Tank(t: Time, s: Nat, h: Real) =
             sum(u: Time, fill@u . Tank(u, 1, h + {rise}) <| s == 0 && h <= {top} + 1 && {wait} |> delta@0)
           + drain@(t + 1) . Tank(t + 1, 0, h - {fall}) <| s == 1 && h > -9 |> delta@0
           + spill@t . Tank(t, 2, 0) <| s == 1 && {window} |> delta@0
         init Tank(0, 0, 0){alarm}"
    );
    let (first, second) = dice.pick(&[
        ("s == 2", "true"),
        ("s == 2", "true"),
        ("s == 0", "h < 0"),
        ("s == 1", "after(ring)"),
    ]);
    Case {
        file: "random.tmcrl",
        text,
        free: parameters(dice),
        query: query(dice, first, second),
    }
}

/// Two tokens, each on a ring or a chain, and a transition that moves both.
fn net(dice: &mut Dice) -> Case {
    let mut text = "pl a0 (1)\npl b0 (1)\n".to_owned();
    let a_end = dice.pick(&["a2 -> a0", "a2 -> a3", "a2 -> a3"]);
    let b_end = dice.pick(&["b1 -> b0", "b1 -> b2"]);
    let rings = ["a0 -> a1", "b0 -> b1", "a1 -> a2", b_end, a_end].map(str::to_owned);
    let shared = format!(
        "a{} b1 -> a{} b{}",
        dice.between(1, 2),
        dice.between(1, 2),
        dice.below(2)
    );
    for (index, arcs) in rings.iter().chain([&shared]).enumerate() {
        let interval = dice.pick(&[
            "[1,1]", "[2,2]", "[1,3]", "]1,2]", "[2,4[", "[3,3]", "[2,w[",
        ]);
        text += &format!("tr t{index} {interval} {arcs}\n");
    }
    text += dice.pick(&["", "", "pr t0 > t1\n", "pr t5 > t0 t1\n"]);
    let bounds: [&[&str]; 6] = [
        &["t0.min"],
        &["t0.max"],
        &["t0.min", "t0.max"],
        &["t0.min", "t0.max", "t5.max"],
        &["t0.min", "t1.max"],
        &["t0.max", "t1.min"],
    ];
    let free = dice
        .pick(&bounds)
        .iter()
        .map(|name| (*name).to_owned())
        .collect();
    let first = dice.pick(&["after(t0)", "after(t0)", "after(t2)", "a0"]);
    let second = dice.pick(&["b0", "b1", "!b0"]);
    Case {
        file: "random.net",
        text,
        free,
        query: query(dice, first, second),
    }
}

/// Two processes in which the integers `NN` and `KK` occur in every kind of place.
fn automata(dice: &mut Dice) -> Case {
    let mut text = "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x\nclock:1:y\n\
        int:1:0:4:1:NN\nint:1:1:5:2:KK\nint:1:0:2:0:n\nint:3:0:1:1:row\n"
        .to_owned();
    for (process, clock) in [("A", "x"), ("B", "y")] {
        text += &format!("process:{process}\n");
        for location in 0..3 {
            let initial = if location == 0 { "initial: : " } else { "" };
            let bound = dice.pick(&["NN", "KK", "NN + 1", "2 * KK - n", "3", "9"]);
            let test = dice.pick(&["", "", "", "", "", " && NN != 2"]);
            text += &format!(
                "location:{process}:l{location}{{{initial}invariant: {clock} <= {bound}{test}}}\n"
            );
        }
        for source in [0, 1, 2, dice.below(3)] {
            let relation = dice.pick(&[">=", ">=", ">", "==", "<"]);
            let bound = dice.pick(&["1", "2", "NN", "NN", "KK - 1", "KK / 2", "NN * n"]);
            let test = dice.pick(&[
                "1",
                "1",
                "1",
                "n < NN",
                "!(NN == KK)",
                "NN < 3 && row[NN] == 1",
            ]);
            let reset = dice.pick(&["0", "0", "0", "0", "0", "NN"]);
            let effect = dice.pick(&["nop", "nop", "n = n + 1", "n = 0", "n = NN - 1"]);
            text += &format!(
                "edge:{process}:l{source}:l{}:{}{{provided: {test} && {clock} {relation} {bound} : do: {clock} = {reset}; {effect}}}\n",
                (source + 1) % 3,
                dice.pick(&["a", "a", "a", "b"])
            );
        }
    }
    text += dice.pick(&["", "sync:A@b:B@b\n", "sync:A@b:B@b?\n"]);
    let free: &[&str] = dice.pick(&[&["NN"][..], &["NN"], &["NN", "KK"]]);
    let first = format!("A.l{}", dice.between(1, 2));
    let second = dice.pick(&["B.l0", "B.l1", "B.l2", "n == NN", "y > NN + 1"]);
    Case {
        file: "random.tck",
        text,
        free: free.iter().map(|name| (*name).to_owned()).collect(),
        query: query(dice, &first, second),
    }
}

#[test]
fn regions_of_timed_automata_agree_with_check() {
    agree_with_check(20, automata);
}

#[test]
fn regions_of_devs_models_agree_with_check() {
    agree_with_check(16, devs);
}

#[test]
fn regions_of_process_equations_agree_with_check() {
    agree_with_check(12, equations);
}

#[test]
fn regions_of_nets_agree_with_check() {
    agree_with_check(20, net);
}
