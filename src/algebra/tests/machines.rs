//! Random systems with parameters to share, control states that go together, and summands that
//! follow an index. Many have one part that breaks the pattern.

use tmcrl_dice::Dice;

pub const DECLARATIONS: &str = "\
sort Phase = idle | busy | over
act a, b, put, get, pass: Nat # Nat
    show: Phase # Bool
comm put | get = pass
";

/// The equations and the `init` of a system with `DECLARATIONS`.
pub fn random_system(dice: &mut Dice) -> String {
    match dice.below(3) {
        0 => ring(dice),
        1 => machine(dice),
        _ => indexed_choice(dice),
    }
}

/// Stations that hand a number round. Their control state is a place in a sequence, a constant or
/// a flag.
fn ring(dice: &mut Dice) -> String {
    let size = dice.between(3, 5);
    let first = dice.below(2);
    let last = first as i64 + size - 1;
    let step = dice.pick(&[1, 1, size - 1]);
    let next = format!("(i - {first} + {step}) mod {size} + {first}");
    let is_timed = dice.one_in(2);
    let at = |time: &str| {
        if is_timed {
            format!("@({time})")
        } else {
            String::new()
        }
    };
    let odd_one = dice.pick(&["", "", " + if(i == 2, 1, 0)"]);
    let carried = dice.pick(&["d", "d + 1", "i", "1 - min(d, 1)"]);
    let delay = dice.pick(&["1", "i", "1/2"]);
    let work = format!("a(i{odd_one}, d){}", at("t + 1"));
    let hand_on = format!("put({next}, {carried}){}", at(&format!("t + 1 + {delay}")));
    let receive = |then: &str| {
        let now = if is_timed { "u" } else { "0" };
        let body = format!("get(i, e){} . {}", at("u"), then.replace("NOW", now));
        let times = if is_timed { ", u: Time" } else { "" };
        format!("sum(e: Nat{times}, {body} <| e < 6 |> delta)")
    };
    let (equations, holder, waiter) = match dice.below(3) {
        0 => {
            let works = dice.pick(&[0, 1, 2]);
            let holding = format!("{work} . ").repeat(works) + &hand_on;
            let waiting = receive("Hold(i, e, NOW)");
            (
                format!(
                    "Wait(i: Nat) = {waiting}\n Hold(i: Nat, d: Nat, t: Time) = {holding} . Wait(i)"
                ),
                format!("Hold({first}, 0, 0)"),
                "Wait(i)",
            )
        }
        1 => (
            format!(
                "S(i: Nat, p: Phase, d: Nat, t: Time) = {} <| p == idle |> delta@0
                 + {work} . S(i, over, d, t) <| p == busy |> delta@0
                 + {hand_on} . S(i, idle, {}, t) <| p == over |> delta@0",
                receive("S(i, busy, e, NOW)"),
                dice.pick(&["d", "0"]),
            ),
            format!("S({first}, busy, 0, 0)"),
            "S(i, idle, 0, 0)",
        ),
        _ => (
            format!(
                "S(i: Nat, has: Bool, d: Nat, t: Time) = {hand_on} . S(i, false, d, t) <| has |> {}",
                receive("S(i, true, e, NOW)"),
            ),
            format!("S({first}, true, 1, 0)"),
            "S(i, false, 0, 0)",
        ),
    };
    let beside = dice.pick(&["", "", " || b(0, 0) . b(1, 1) . b(2, 2) . delta"]);
    format!(
        "proc {equations}\ninit encap({{put, get}}, {holder} || par(i: {}..{last}, {waiter}){beside})\n",
        first + 1
    )
}

/// One linear equation, whose summands each read and write few of its numbers.
fn machine(dice: &mut Dice) -> String {
    const NUMBERS: [&str; 3] = ["x", "y", "z"];
    const PHASES: [&str; 3] = ["idle", "busy", "over"];

    let states =
        Vec::from_iter((0..3 + dice.below(3)).map(|_| (dice.pick(&PHASES), dice.one_in(2))));
    let mut summands = Vec::new();
    for source in (0..states.len()).chain([dice.below(states.len())]) {
        let (phase, flag) = states[source];
        let target = if dice.one_in(5) {
            dice.below(states.len())
        } else {
            (source + 1) % states.len()
        };
        let mut condition = match dice.below(6) {
            0 => format!("(s == {source} || s == {})", dice.below(states.len())),
            1 => format!("s == {source} && {} < 2", dice.pick(&NUMBERS)),
            2 => format!("p == {phase} && f == {flag}"),
            _ => format!("s == {source}"),
        };
        let mut arguments = NUMBERS.map(str::to_owned);
        for _ in 0..1 + dice.below(2) {
            let read = dice.pick(&NUMBERS);
            arguments[dice.below(3)] = match dice.below(6) {
                0 => format!("{read} + 1"),
                1 => {
                    condition += &format!(" && {read} > 0");
                    format!("{read} - 1")
                }
                2 => dice.below(3).to_string(),
                _ => "n".to_owned(),
            };
        }
        let shown = dice.pick(&["x", "y", "z", "0", "0", "n"]);
        let (next_phase, next_flag) = states[target];
        let control = match dice.below(8) {
            0 => format!("{target}, p, {next_flag}"),
            _ => format!("{target}, {next_phase}, {next_flag}"),
        };
        summands.push(format!(
            "sum(n: Nat, a({shown}, n) . P({control}, {}) <| {condition} && 1 <= n <= 2 |> delta)",
            arguments.join(", ")
        ));
    }
    format!(
        "proc P(s: Nat, p: Phase, f: Bool, x: Nat, y: Nat, z: Nat) = {}\ninit P(0, {}, {}, 1, 2, 3)\n",
        summands.join("\n + "),
        states[0].0,
        states[0].1
    )
}

/// The instances of one summand, with some left out or changed.
fn indexed_choice(dice: &mut Dice) -> String {
    let mut summands = Vec::new();
    let low = dice.between(0, 1);
    let size = dice.between(3, 5);
    let is_tested = dice.one_in(2);
    let slope = dice.between(-1, 2);
    let time = dice.pick(&["", "@(t + K)", "@(t + K / 2)"]);
    let bound = dice.pick(&["true", "x <= K", "x + K != 3"]);
    for index in low..low + size {
        // The interpreter lets a sum go only through small numbers.
        let mut shown = slope * index + if slope < 0 { 5 } else { 0 };
        match dice.below(12) {
            0 if !is_tested => continue,
            1 => shown += 1,
            _ => {}
        }
        let next = (index - low + 1) % size + low;
        let condition = if is_tested { "k == K" } else { bound };
        for second in 0..if is_tested { 1 } else { dice.pick(&[1, 3, 3]) } {
            let summand = format!(
                "a({shown}, {second} + k){time} . P({next}, min(x + K, 4), t + K) <| {condition} |> delta@0"
            );
            summands.push(summand.replace('K', &index.to_string()));
        }
    }
    for phase in ["idle", "busy", "over"] {
        for flag in [false, true] {
            if !dice.one_in(4) {
                summands.push(format!(
                    "show({phase}, {flag}) . P(k, 0, t) <| x > 1 |> delta@0"
                ));
            }
        }
    }
    format!(
        "proc P(k: Nat, x: Nat, t: Time) = {}\ninit P({low}, 0, 0)\n",
        summands.join("\n + ")
    )
}
