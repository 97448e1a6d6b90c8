//! Laws, which keep what a machine does, and slips, which mostly do not.

use tmcrl_dice::Dice;

use super::machine::{
    Action, Bound, DELTA, Edge, LARGEST, Location, Machine, Patience, Relation, TAU, random_window,
};

/// It does nothing to a machine that has no place for it.
pub type Change = fn(&mut Machine, &mut Dice) -> Option<()>;

pub const STRONG_LAWS: &[Change] = &[
    reorder,
    repeat_edge,
    unfold,
    split_window,
    fix_or_pick_time,
    absorbed_deadlock,
];
/// They keep rooted timed branching bisimilarity.
pub const BRANCHING_LAWS: &[Change] = &[inert_tau, inert_tau, optional_tau, tau_cycle];
/// They lose no timed trace.
pub const WIDENINGS: &[Change] = &[drop_bound, add_edge];
pub const NARROWINGS: &[Change] = &[drop_edge, swap_action, shift_bound, time_deadlock];
pub const SLIPS: &[Change] = &[
    shift_bound,
    toggle_strictness,
    drop_edge,
    swap_action,
    deciding_tau,
    late_tau,
    time_deadlock,
    toggle_reset,
    zeno_taus,
    deadlock_for_termination,
    drop_bound,
    add_edge,
];

fn one_of<T: Clone>(dice: &mut Dice, items: &[T]) -> Option<T> {
    (!items.is_empty()).then(|| dice.pick(items))
}

fn some_edge(machine: &Machine, dice: &mut Dice) -> Option<(usize, usize)> {
    one_of(dice, &machine.edges())
}

pub fn some_bound<'a>(machine: &'a mut Machine, dice: &mut Dice) -> Option<&'a mut Bound> {
    let mut places = machine.edges();
    places.retain(|&place| !machine.edge(place).window.is_empty());
    let window = &mut machine.edge(one_of(dice, &places)?).window;
    let position = dice.below(window.len());
    Some(&mut window[position])
}

/// A window that is open only at the instant of the edge at `place`.
fn at_once(machine: &mut Machine, place: (usize, usize)) -> Vec<Bound> {
    if machine.clocks == 0 {
        return Vec::new();
    }
    let clock = machine.add_clock();
    machine.edge(place).resets.push(clock);
    vec![Bound::new(clock, Relation::Equal, 0)]
}

/// Puts a step between the edge at `place` and its target, and gives the place of that.
fn insert_after(
    machine: &mut Machine,
    place: (usize, usize),
    action: Action,
    window: Vec<Bound>,
) -> (usize, usize) {
    let step = Edge::new(action, window, machine.edge(place).target);
    let between = machine.add(Location::of(vec![step]));
    machine.edge(place).target = Some(between);
    (between, 0)
}

fn reorder(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let (source, _) = some_edge(machine, dice)?;
    machine.locations[source].edges.reverse();
    Some(())
}

fn repeat_edge(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let copy = machine.edge(place).clone();
    machine.locations[place.0].edges.push(copy);
    Some(())
}

fn unfold(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    unfolded(machine, dice).map(|_| ())
}

/// Leads an edge to a copy of its target, and gives both.
fn unfolded(machine: &mut Machine, dice: &mut Dice) -> Option<(usize, usize)> {
    let place = some_edge(machine, dice)?;
    let original = machine.edge(place).target?;
    let copy = machine.add(machine.locations[original].clone());
    machine.edge(place).target = Some(copy);
    Some((original, copy))
}

fn split_window(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let clock = one_of(dice, &Vec::from_iter(machine.active_clocks(place.0)))?;
    let value = dice.between(1, LARGEST);
    let (before, after) = dice.pick(&[
        (Relation::AtMost, Relation::Greater),
        (Relation::Less, Relation::AtLeast),
    ]);
    let mut later = machine.edge(place).clone();
    later.window.push(Bound::new(clock, after, value));
    machine
        .edge(place)
        .window
        .push(Bound::new(clock, before, value));
    machine.locations[place.0].edges.push(later);
    Some(())
}

/// A time that was fixed comes to be picked by a sum, or the start of a window comes to be fixed.
fn fix_or_pick_time(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let mut fixed = machine.edge(place).clone();
    let first = *fixed.window.first()?;
    let with = |relation| Bound { relation, ..first };
    match first.relation {
        Relation::Equal => {
            let window = &mut machine.edge(place).window;
            window[0] = with(Relation::AtLeast);
            window.push(with(Relation::AtMost));
        }
        Relation::AtLeast => {
            machine.edge(place).window[0] = with(Relation::Greater);
            let is_implied = |bound: &Bound| {
                bound.clock == first.clock && bound.relation.holds(first.value, bound.value)
            };
            fixed.window.retain(|bound| !is_implied(bound));
            fixed.window.push(with(Relation::Equal));
            machine.locations[place.0].edges.push(fixed);
        }
        _ => return None,
    }
    Some(())
}

/// Writes out some of the sums over the three values `d0` to `d2`.
pub fn list_values(machine: &mut Machine, dice: &mut Dice) {
    for place in machine.edges() {
        if machine.edge(place).action == Action::Get && dice.below(4) > 0 {
            machine.edge(place).action = Action::GetOnly(0);
            for number in [1, 2] {
                let edge = Edge {
                    action: Action::GetOnly(number),
                    ..machine.edge(place).clone()
                };
                machine.locations[place.0].edges.push(edge);
            }
        }
    }
}

fn absorbed_deadlock(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let deadlock = Edge::new(DELTA, machine.edge(place).window.clone(), None);
    machine.locations[place.0].edges.push(deadlock);
    Some(())
}

/// A `tau` after a step, at once or at any time before its target has anything to offer.
fn inert_tau(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let edge = machine.edge(place).clone();
    let quiet = edge.target.zip(edge.resets.first());
    let window = match quiet
        .map(|(target, &clock)| (clock, quiet_time(&machine.locations[target], clock)))
    {
        Some((clock, latest @ 1..)) => {
            let high = dice.between(1, latest);
            let low = dice.between(0, high);
            vec![
                Bound::new(clock, Relation::AtLeast, low),
                Bound::new(clock, Relation::AtMost, high),
            ]
        }
        _ => at_once(machine, place),
    };
    insert_after(machine, place, TAU, window);
    Some(())
}

/// A value that `clock` is sure to reach in `location`, and before which no edge is open.
fn quiet_time(location: &Location, clock: usize) -> i64 {
    let opening = |edge: &Edge| match edge.window.as_slice() {
        [first, ..]
            if first.clock == clock
                && first.relation != Relation::AtMost
                && first.relation != Relation::Less =>
        {
            let is_later = |bound: &Bound| {
                bound.clock == clock
                    && bound.relation == Relation::AtMost
                    && bound.value > first.value
            };
            if edge.window[1..].iter().all(is_later) {
                first.value
            } else {
                0
            }
        }
        _ => 0,
    };
    match location.patience {
        Patience::Until(_) => 0,
        _ => location.edges.iter().map(opening).min().unwrap_or(0),
    }
}

/// `a . (tau . (p + q) + p) = a . (p + q)`. With time, `q` must be offered beside the `tau` as well.
fn optional_tau(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let (original, copy) = unfolded(machine, dice)?;
    let window = one_of(dice, &machine.locations[copy].edges)?.window;
    let is_untimed = machine.clocks == 0;
    let edges = &mut machine.locations[copy].edges;
    edges.retain(|_| !is_untimed || dice.one_in(2));
    edges.push(Edge::new(TAU, window, Some(original)));
    Some(())
}

/// Two copies of a location, each with a `tau` to the other.
fn tau_cycle(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let (original, first) = unfolded(machine, dice)?;
    let second = machine.add(machine.locations[original].clone());
    for (source, target) in [(first, second), (second, first)] {
        let window = one_of(dice, &machine.locations[original].edges)?.window;
        machine.locations[source]
            .edges
            .push(Edge::new(TAU, window, Some(target)));
    }
    Some(())
}

/// After a step the machine asks a partner, and has the answer at once. `pairs` hides both.
pub fn hand_over(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let window = at_once(machine, place);
    let asking = insert_after(machine, place, Action::Named("ask_s"), window.clone());
    insert_after(machine, asking, Action::Named("answer_r"), window);
    Some(())
}

fn drop_bound(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    machine.edge(place).window.pop().map(|_| ())
}

fn add_edge(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let mut edge = machine.edge(place).clone();
    edge.action = dice.pick(&[Action::Named("a"), Action::Named("b")]);
    let active = Vec::from_iter(machine.active_clocks(place.0));
    edge.window = random_window(dice, active.len());
    edge.window
        .iter_mut()
        .for_each(|bound| bound.clock = active[bound.clock]);
    machine.locations[place.0].edges.push(edge);
    Some(())
}

fn shift_bound(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let bound = some_bound(machine, dice)?;
    bound.value += if bound.value > 0 && dice.one_in(2) {
        -1
    } else {
        1
    };
    Some(())
}

fn toggle_strictness(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let bound = some_bound(machine, dice)?;
    bound.relation = match bound.relation {
        Relation::AtMost => Relation::Less,
        Relation::Less | Relation::Equal => Relation::AtMost,
        Relation::AtLeast => Relation::Greater,
        Relation::Greater => Relation::AtLeast,
    };
    Some(())
}

fn drop_edge(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let (source, position) = some_edge(machine, dice)?;
    machine.locations[source].edges.remove(position);
    Some(())
}

fn swap_action(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let action = &mut machine.edge(place).action;
    *action = match *action {
        Action::Get => Action::Skip,
        Action::Named("a") => Action::Named("b"),
        _ => dice.pick(&[Action::Named("a"), TAU]),
    };
    Some(())
}

/// One edge comes to lie behind a `tau`, which takes the others away.
fn deciding_tau(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let edge = machine.edge(place).clone();
    let window = edge.window.clone();
    let decided = machine.add(Location::of(vec![edge]));
    *machine.edge(place) = Edge::new(TAU, window, Some(decided));
    Some(())
}

/// A `tau` after a step, at a time that may be too late for what follows.
fn late_tau(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let window = random_window(dice, machine.clocks.min(1));
    insert_after(machine, place, TAU, window);
    Some(())
}

fn time_deadlock(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice)?;
    let target = machine.edge(place).target.filter(|_| machine.clocks > 0)?;
    let deadline = Bound::new(0, Relation::AtMost, dice.between(0, LARGEST));
    machine.locations[target].patience = Patience::Until(deadline);
    Some(())
}

fn toggle_reset(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice).filter(|_| machine.clocks > 0)?;
    let resets = &mut machine.edge(place).resets;
    if resets.pop().is_none() {
        resets.push(0);
    }
    Some(())
}

/// A location comes to pass its time by `tau`s that come ever again within a unit, and perhaps only
/// before a strict bound.
fn zeno_taus(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let place = some_edge(machine, dice).filter(|_| machine.clocks > 0)?;
    let target = machine.edge(place).target?;
    let clock = machine.add_clock();
    let mut window = vec![Bound::new(clock, Relation::Greater, 0)];
    window.extend(
        dice.rarely(2)
            .then(|| Bound::new(0, Relation::Less, dice.between(1, LARGEST))),
    );
    let mut looping = machine.locations[target].clone();
    looping.patience = Patience::Until(Bound::new(clock, Relation::Less, 1));
    looping.edges.push(Edge {
        resets: vec![clock],
        ..Edge::new(TAU, window, Some(machine.locations.len()))
    });
    let looping = machine.add(looping);
    let edge = machine.edge(place);
    edge.resets.push(clock);
    edge.target = Some(looping);
    Some(())
}

fn deadlock_for_termination(machine: &mut Machine, dice: &mut Dice) -> Option<()> {
    let mut places = machine.edges();
    places.retain(|&place| machine.edge(place).target.is_none());
    insert_after(machine, one_of(dice, &places)?, DELTA, Vec::new());
    Some(())
}
