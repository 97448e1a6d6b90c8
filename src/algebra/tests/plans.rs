//! What the choice of a plan saves. The measure is the most summands that are held at once.

use tmcrl_front::equations::Source;
use tmcrl_oracle::{load, load_with_multi_actions};

use super::lowered;
use crate::lineariser::Planning;

fn peak(source: &Source, planning: Planning) -> usize {
    let mut requested = lowered(source);
    requested.lineariser.planning = planning;
    requested.linear_form().expect("the axioms apply");
    let steps = requested.lineariser.normaliser.derivation.take_steps();
    let processes = steps
        .into_iter()
        .flatten()
        .flat_map(|step| step.whole)
        .flatten();
    processes
        .map(|process| process.actions().count())
        .max()
        .expect("there is a linear form")
}

fn peaks(source: &Source) -> [usize; 2] {
    [Planning::Cheapest, Planning::AsWritten].map(|planning| peak(source, planning))
}

#[test]
fn what_is_blocked_outside_is_never_built() {
    let crowd = "act a, b  comm a | a = a
        proc A(p: Bool) = a . A(!p)  B = b . B  Crowd = par(i: 1..10, A(true))
        init encap({a}, Crowd || B)";
    // As written, each set of the ten can do `a` together.
    assert_eq!(peaks(&load(crowd, &[])), [1, (1 << 10) - 1]);
}

#[test]
fn a_restriction_passes_through_a_renaming() {
    let crowd = "act a, b, c  comm a | a = a
        proc A(p: Bool) = a . A(!p) + b . A(p)
        init encap({c}, rename({a -> c}, par(i: 1..10, A(true))))";
    assert_eq!(peaks(&load(crowd, &[])), [10, (1 << 10) - 1 + 10]);
}

#[test]
fn multi_actions_that_are_not_allowed_are_never_built() {
    let ring = "act send, receive, pass: Nat
        proc Node(i: Nat, has: Bool) = send((i + 1) mod 6) . Node(i, false) <| has |> receive(i) . Node(i, true)
        init allow({pass}, comm({send | receive -> pass}, par(i: 0..5, Node(i, i == 0))))";
    // As written, each node sends, receives or takes no part.
    let [planned, written] = peaks(&load_with_multi_actions(ring, &[]));
    assert_eq!(planned, 6 * 5);
    assert!(written >= 3usize.pow(6) - 1, "{written}");
}

/// Each order of the operands with each bracketing, as the equations that define `name`.
fn merges(name: &str, operands: &[&str]) -> Vec<String> {
    if let [only] = operands {
        return vec![format!("proc {name} = {only}\n")];
    }
    let mut all = Vec::new();
    for subset in 1..(1 << operands.len()) - 1 {
        let [left, right] = [0, 1].map(|side| {
            let members = (0..operands.len()).filter(|position| subset >> position & 1 == side);
            merges(
                &format!("{name}{side}"),
                &Vec::from_iter(members.map(|position| operands[position])),
            )
        });
        for first in &left {
            all.extend(
                right
                    .iter()
                    .map(|second| format!("proc {name} = {name}0 || {name}1\n{first}{second}")),
            );
        }
    }
    all
}

#[test]
fn order_and_bracketing_do_not_decide_the_cost() {
    let choice = |action: &str, count: usize| {
        let summands =
            (0..count).map(|step| format!("{action} . {}({step})", action.to_uppercase()));
        Vec::from_iter(summands).join(" + ")
    };
    let components = format!(
        "act w, x, y, z, xy, xz, yz, xyz
         comm x | y = xy  x | z = xz  y | z = yz  xy | z = xyz  xz | y = xyz  yz | x = xyz
         proc W = w . W  Z = z . Z
              X(n: Nat) = {} <| n < 9 |> delta
              Y(n: Nat) = {} <| n < 9 |> delta",
        choice("x", 6),
        choice("y", 6)
    );
    let systems = merges("Part", &["W", "X(0)", "Y(0)", "Z"])
        .into_iter()
        .map(|merge| {
            peaks(&load(
                &format!("{components}\n{merge}init encap({{x, y, z, xy, xz, yz}}, Part)"),
                &[],
            ))
        });
    let (planned, written): (Vec<usize>, Vec<usize>) = systems.map(<(_, _)>::from).unzip();
    // The result has 37 summands, so no plan does better.
    assert_eq!(planned, [37; 120]);
    // Without the `encap`, there are 14 steps alone, 48 in pairs and 36 of all three.
    assert_eq!(written, [14 + 48 + 36; 120]);
}

#[test]
fn a_restriction_reaches_through_brackets_that_cannot_be_moved() {
    // Each listener counts the signal up, and only one that all have heard gets out.
    const LISTENERS: usize = 12;
    let signals = Vec::from_iter((0..LISTENERS).map(|count| format!("t{count}"))).join(", ");
    let counting = (0..LISTENERS).map(|count| format!("t{count} | r = t{}\n", count + 1));
    let merge = (0..LISTENERS).fold("Sender".to_owned(), |inner, _| {
        format!("({inner} || Listener(true))")
    });
    let text = format!(
        "act r, {signals}, t{LISTENERS}  comm {}
         proc Sender = t0 . Sender  Listener(p: Bool) = r . Listener(!p)
         init encap({{r, {signals}}}, {merge})",
        String::from_iter(counting)
    );
    let [planned, written] = peaks(&load(&text, &[]));
    assert!(
        planned <= 3 && written >= 1 << (LISTENERS - 1),
        "{planned} and {written}"
    );
}
