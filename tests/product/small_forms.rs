//! Linear forms are as small as those written by hand, and still equal their sources.

use tmcrl::{
    CheckOptions, CompareOptions, Linearisation, LineariseOptions, Operand, Specification, Verdict,
};
use tmcrl_dice::for_random_cases;

const RING: &str = "param lo: Time, hi: Time, n: Nat = 3  assume 0 < lo <= hi
    act s, r, c: Nat  comm s | r = c
    proc Idle(i: Nat) = sum(t: Time, r(i)@t . Hold(i, t))
         Hold(i: Nat, t: Time) =
           sum(u: Time, s((i + 1) mod n)@u . Idle(i) <| t + lo <= u <= t + hi |> delta@0)
    init encap({s, r}, Hold(0, 0) || par(i: 1..n - 1, Idle(i)))";

/// The core heats for 2, and then needs a rod that has rested (Alur and others 1995).
const REACTOR: &str = "param rods: Nat = 2, rest: Time, fast: Time = 3
    act add_c, add_r, add, rem_c, rem_r, rem: Nat  comm add_c | add_r = add  rem_c | rem_r = rem
    proc Core(t: Time) = sum(i: Nat, add_c(i)@(t + 2) . rem_c(i)@(t + 1 + fast + i)
                           . Core(t + 1 + fast + i) <| 1 <= i <= rods |> delta@0)
         Rod(i: Nat, free: Time) =
           sum(u: Time, add_r(i)@u . sum(v: Time, rem_r(i)@v . Rod(i, v + rest)) <| free <= u |> delta@0)
    init encap({add_c, add_r, rem_c, rem_r}, Core(0) || par(i: 1..rods, Rod(i, 0)))";

fn parse(text: &str, settings: &[(&str, &str)]) -> Specification {
    Specification::parse("spec", text, settings).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn linearise(spec: &Specification) -> Linearisation {
    spec.linearise(&LineariseOptions::default()).unwrap()
}

/// The linear form of `text`, once it is proved equal to that.
#[track_caller]
fn proved(text: &str, settings: &[(&str, &str)]) -> Linearisation {
    let source = parse(text, settings);
    let linear = linearise(&source);
    let copy = parse(linear.text(), &[]);
    let [left, right] = [&source, &copy].map(Operand::Specification);
    let report = tmcrl::compare(left, right, &CompareOptions::default()).unwrap();
    assert_eq!(report.claims()[0].verdict(), Verdict::Holds, "{linear:?}");
    linear
}

fn verdict(spec: &Specification, query: &str) -> Verdict {
    let mut options = CheckOptions::default();
    options.queries.push(query.to_owned());
    options.limits.states = Some(10_000);
    spec.check(&options).unwrap().claims()[0].verdict()
}

#[track_caller]
fn assert_has(linear: &Linearisation, words: &str) {
    let text = Vec::from_iter(linear.text().split_whitespace()).join(" ");
    assert!(text.contains(words), "no `{words}` in\n{linear:?}");
}

#[test]
fn a_ring_has_an_index_and_a_time() {
    // The largest is beyond one invariant of the whole system until its parameters are shared.
    for size in ["3", "8", "48"] {
        let settings = [("n", size)];
        let linear = match size {
            "48" => linearise(&parse(RING, &settings)),
            _ => proved(RING, &settings),
        };
        assert_eq!(linear.parameters(), ["i", "t"]);
        assert_eq!((linear.actions(), linear.deadlocks()), (1, 0));
        assert_has(
            &linear,
            &format!("c((i + 1) mod {size})@u . System((i + 1) mod {size}, u)"),
        );

        let copy = parse(linear.text(), &[("lo", "1"), ("hi", "2")]);
        assert_eq!(verdict(&copy, "A[] !timelock"), Verdict::Holds);
        assert_eq!(verdict(&copy, "E<> after(c(0))"), Verdict::Holds);
    }
}

#[test]
fn copies_that_take_turns_have_a_phase_and_an_index() {
    let clients =
        "act ask, grant, req, give, take, rel, use: Nat  comm ask | grant = req  give | take = rel
        proc Client(i: Nat) = sum(t: Time, ask(i)@t . use(i)@(t + 1) . give(i)@(t + 3) . Client(i))
             Server = sum(i: Nat, grant(i) . take(i) . Server)
        init encap({ask, grant, give, take}, Server || par(i: 1..5, Client(i)))";
    let linear = proved(clients, &[]);
    assert_eq!(linear.parameters(), ["s", "i", "t"]);
    assert_eq!(linear.actions(), 3);
    assert_has(&linear, "use(i)@(t + 1)");
}

#[test]
fn joint_states_keep_their_words() {
    let stations = "sort Phase = idle | busy | over  act s, r, c, work: Nat  comm s | r = c
        proc S(i: Nat, p: Phase) = r(i) . S(i, busy) <| p == idle |> delta
           + work(i) . S(i, over) <| p == busy |> delta
           + s(i mod 4 + 1) . S(i, idle) <| p == over |> delta
        init encap({s, r}, S(1, busy) || par(i: 2..4, S(i, idle)))";
    let regular = proved(stations, &[]);
    assert_has(
        &regular,
        "proc System(p: Phase, i: Nat) = work(i) . System(over, i) <| p == busy",
    );

    let pair = "sort Train = far | near  sort Gate = open | closed  act a, b, c, d
        proc P(x: Train, y: Gate) = a . P(near, y) <| x == far && y == open |> delta
           + b . P(x, closed) <| x == near && y == open |> delta
           + c . P(far, y) <| x == near && y == closed |> delta
           + d . P(x, open) <| x == far && y == closed |> delta
        init P(far, open)";
    let linear = proved(pair, &[]);
    assert_has(
        &linear,
        "sort X_y_State = far_open | near_open | near_closed | far_closed",
    );
    assert_has(&linear, "b . P(near_closed) <| x_y == near_open |> delta");
}

#[test]
fn independent_components_keep_their_parameters() {
    let cells = "act get, put: Nat # Bool
        proc Cell(i: Nat) = sum(d: Bool, get(i, d) . put(i, d) . Cell(i))
        init Cell(1) || Cell(2)";
    assert_eq!(
        proved(cells, &[]).parameters(),
        ["s_1", "d_1", "s_2", "d_2"]
    );
}

#[test]
fn the_components_of_a_large_merge_share_their_own_parameters() {
    let cells = "act get, put: Nat # Nat
        proc Cell(i: Nat) = sum(d: Nat, get(i, d) . put(i, d) . sum(e: Nat, get(i, e) . put(i, e + 1) . Cell(i)))
        init par(i: 1..20, Cell(i))";
    let linear = linearise(&parse(cells, &[]));
    assert_eq!(linear.parameters().len(), 40);
    assert_eq!(linear.parameters()[2..4], ["s_2", "d_e_2"]);
}

#[test]
fn a_point_in_time_does_not_share_with_a_duration() {
    let text = "act a, b, c, d
        proc P = sum(t: Time, a@t . b@(t + 1) . sum(w: Time, c . Q(w) <| w == 1 || w == 2 |> delta))
             Q(w: Time) = d . P <| w > 1 |> c . P
        init P";
    let linear = proved(text, &[]);
    assert_eq!(linear.parameters(), ["s", "t", "w"]);
    assert_eq!(
        verdict(&parse(linear.text(), &[]), "A[] !timelock"),
        Verdict::Holds
    );
}

#[test]
fn a_parameter_is_live_where_it_keeps_a_summand_from_firing() {
    // After `c`, only `x == 0` rules out `d`, and `y` is more than 5.
    let text = "act a, b, c, e: Nat  d  back: Nat # Bool
        proc P(s: Nat, f: Bool, g: Bool, x: Nat, y: Nat) =
               sum(n: Nat, a(n) . P(1, true, g, n, y) <| s == 0 && 5 <= n <= 6 |> delta)
             + sum(n: Nat, b(n) . P(2, false, g, n, y) <| s == 0 && 5 <= n <= 6 |> delta)
             + sum(n: Nat, c(n) . P(1, false, g, 0, n) <| s == 0 && 7 <= n <= 8 |> delta)
             + d . P(s, f, true, x, y) <| s != 0 && !g && x > 5 |> delta
             + e(y) . P(0, false, false, x, y) <| s == 1 && !f |> delta
             + back(s, f) . P(0, false, false, x, y) <| g |> delta
        init P(0, false, false, 0, 0)";
    let linear = proved(text, &[]);
    assert_eq!(linear.parameters(), ["s", "f", "g", "x", "y"]);
}

#[test]
fn a_summand_that_writes_one_parameter_spares_another_that_it_passes() {
    // No state has both live, but `c` writes `x` also on the way to a state that reads `y`.
    let text = "act a, b, c, e: Nat
        proc P(s: Nat, g: Bool, x: Nat, y: Nat) =
               a(0) . P(1, false, x, y) <| s == 0 |> delta
             + sum(n: Nat, b(n) . P(2, false, x, n) <| s == 0 && n < 2 |> delta)
             + sum(n: Nat, c(n) . P(s, true, n, y) <| s != 0 && !g && n < 2 |> delta)
             + e(x) . P(0, false, x, y) <| s == 1 && g |> delta
             + e(y) . P(0, false, x, y) <| s == 2 && g |> delta
        init P(0, false, 0, 0)";
    assert_eq!(proved(text, &[]).parameters(), ["s", "g", "x", "y"]);
}

#[test]
fn only_what_follows_an_index_is_joined() {
    let choice = |body: &str| proved(&format!("act a: Nat # Nat  proc P = {body}  init P"), &[]);
    let grid = String::from_iter((0..9).map(|n| format!("a({}, {}) . P + ", n / 3, n % 3)));
    assert_eq!(choice(&(grid + "delta")).actions(), 1);
    assert_eq!(choice("a(1, 1) + a(2, 4) + a(3, 9)").actions(), 3);
    assert_eq!(choice("a(1, 0) + a(2, 0) + a(4, 0)").actions(), 3);
    let linear = choice("a(1, 2) + a(2, 4) + a(3, 6) + a(4, 9)");
    assert_has(
        &linear,
        "sum(i: Nat, a(i, 2 * i) <| 1 <= i <= 3 |> delta) + a(4, 9)",
    );
}

#[test]
fn a_time_deadlock_stays_exactly_if_it_is_reached() {
    let mut counts = [0, 0];
    for_random_cases(24, |dice| {
        let values = [dice.between(2, 3), dice.between(3, 16), dice.between(1, 3)];
        let values = values.map(|value| value.to_string());
        let settings = Vec::from_iter(
            ["rods", "rest", "fast"]
                .into_iter()
                .zip(values.iter().map(String::as_str)),
        );
        let source = parse(REACTOR, &settings);
        let is_reached = verdict(&source, "A[] !timelock") == Verdict::Fails;
        let linear = linearise(&source);
        assert_eq!(linear.deadlocks() > 0, is_reached, "{linear:?}");
        counts[usize::from(is_reached)] += 1;
    });
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
    assert_eq!(proved(REACTOR, &[("rest", "7")]).deadlocks(), 0);
}

#[test]
fn the_states_of_the_core_guide_a_refinement() {
    // Backwards from the deadlock there are a thousand values of `x`, none of which matters.
    let text = "act a: Int # Int
        proc P(t: Time, x: Int, y: Int) =
               a(x, y)@(t + 1) . P(t + 1, x + 1, 10 - y) <| y != 5 || x != 1000 |> delta@0 + delta@(t + 1)
        init P(0, 0, START)";
    assert_eq!(
        linearise(&parse(&text.replace("START", "0"), &[])).deadlocks(),
        0
    );
    // The guide stops long before it comes to this one, and is not trusted.
    assert_eq!(
        linearise(&parse(&text.replace("START", "5"), &[])).deadlocks(),
        1
    );
}

#[test]
fn a_refinement_gives_up_where_coefficients_grow() {
    for rate in ["param r: Real  assume 1 < r < 3", "param r: Real = 3"] {
        let text = format!(
            "{rate}  act a, b: Real
            proc P(t: Time, h: Real, g: Real) =
                   sum(u: Time, a(h)@u . P(u, h + r * (u - t) - 2, g / 2 + h / 3)
                         <| t + 1 <= u <= t + 2 && h + g < 1000 |> delta@0)
                 + b(g)@(t + 3) . P(t + 3, g, h - 1) <| g > h + 500 |> delta@0 + delta@(t + 2)
            init P(0, 1, 2)"
        );
        assert_eq!(linearise(&parse(&text, &[])).deadlocks(), 1);
    }
}

#[test]
fn a_bound_by_cases_keeps_its_if() {
    let bounds = [
        "if(p, 10, 0) <= x <= if(p, 11, 1)",
        "x > if(p, y, y + 2)",
        "x <= if(m == low, 1, if(m == middle, 5, 2))",
        "x >= if(y > 3, 2, 7)",
    ];
    for bound in bounds {
        let text = format!(
            "sort Level = low | middle | high  act a: Real
             proc P(p: Bool, m: Level, y: Real) =
               sum(x: Real, q: Bool, n: Level, a(x) . P(q, n, x) <| {bound} |> delta)
             init sum(y: Real, a(y) . P(true, low, y))"
        );
        let linear = linearise(&parse(&text, &[]));
        assert!(
            linear.text().contains("if(") && !linear.text().contains(" || x"),
            "{linear:?}"
        );
    }
    let text = "act a: Real
        proc P(p: Bool) = sum(x: Real, a(x) . P(!p) <| if(p, 10, 0) <= x <= if(p, 11, 1) |> delta)
        init P(true)";
    assert_has(
        &proved(text, &[]),
        "<| if(p, 10, 0) <= x <= if(p, 11, 1) |>",
    );
}
