//! The operations that take short cuts, against their definitions followed by a full closure.

use tmcrl_dice::{Dice, for_random_cases};

use super::*;

/// False if the matrix is empty.
fn close(zone: &mut [Entry], size: usize) -> bool {
    for (via, i, j) in (0..size.pow(3)).map(|at| (at / size / size, at / size % size, at % size)) {
        let first = zone[i * size + via];
        let second = zone[via * size + j];
        if first != INFINITE && second != INFINITE {
            zone[i * size + j] = sum(first.into(), second).min(zone[i * size + j].into()) as Entry;
        }
        if zone[i * size + i] < ZERO {
            return false;
        }
    }
    true
}

/// Its constants are multiples of `unit`.
pub fn random_zone(dice: &mut Dice, size: usize, unit: i64) -> Vec<Entry> {
    let mut zone = vec![ZERO; size * size];
    for _ in 0..dice.below(6 * size) {
        let mut next = zone.clone();
        let clock = 1 + dice.below(size - 1);
        let other = dice.below(size);
        let mut matrix = Dbm::new(&mut next, size);
        let bound = dice.between(-3, 3) * unit;
        let mut is_inhabited = true;
        match dice.below(7) {
            0 | 1 => matrix.future(),
            2 => matrix.assign(clock, 0, 0).unwrap(),
            3 => matrix.free(clock),
            4 => {
                is_inhabited = matrix
                    .constrain(0, clock, entry(bound, dice.one_in(2)).unwrap())
                    .unwrap()
            }
            _ => {
                is_inhabited = matrix
                    .constrain(clock, other, entry(bound, dice.one_in(2)).unwrap())
                    .unwrap()
            }
        }
        if is_inhabited {
            zone = next;
        }
    }
    zone
}

fn random_face(dice: &mut Dice, size: usize) -> Face {
    let minus = if dice.one_in(3) { dice.below(size) } else { 0 };
    Face {
        plus: dice.below(size),
        minus,
        entry: dice.between(-3, 14) as Entry,
    }
}

fn restricted(zone: &[Entry], size: usize, faces: &[Face]) -> Option<Vec<Entry>> {
    let mut zone = zone.to_vec();
    for Face { plus, minus, entry } in faces {
        zone[plus * size + minus] = zone[plus * size + minus].min(*entry);
    }
    close(&mut zone, size).then_some(zone)
}

#[test]
fn constraints_leave_the_closure_of_their_conjunction() {
    for_random_cases(2000, |dice| {
        let size = 2 + dice.below(5);
        let mut zone = random_zone(dice, size, 1);
        let faces = Vec::from_iter((0..dice.below(5)).map(|_| random_face(dice, size)));
        let expected = restricted(&zone, size, &faces);
        let is_inhabited = Dbm::new(&mut zone, size)
            .constrain_all(faces.iter().copied().map(Ok))
            .unwrap();
        assert_eq!(is_inhabited.then_some(&zone), expected.as_ref());
        if is_inhabited {
            let mut later = zone.clone();
            Dbm::new(&mut later, size).future();
            Dbm::new(&mut zone, size)
                .future_within(faces.iter().copied().map(Ok))
                .unwrap();
            assert_eq!(Some(zone), restricted(&later, size, &faces));
        }
    });
}

#[test]
fn extrapolation_follows_its_definition() {
    for_random_cases(3000, |dice| {
        let size = 2 + dice.below(6);
        let mut zone = random_zone(dice, size, 1);
        let mut limit = || dice.pick(&[-1, 0, 1, 1, 2, 2, 3, 5, i64::MAX]);
        let lu_bounds = Vec::from_iter((1..size).map(|_| LuBound {
            lower: limit(),
            upper: limit(),
        }));
        let least = |clock: usize| -constant(zone[clock]);
        let is_above = |j: usize| j > 0 && least(j) > lu_bounds[j - 1].upper;
        let widened = |at: usize| match (at / size, at % size) {
            (i, j) if i == j => ZERO,
            (0, j) if is_above(j) => entry(-lu_bounds[j - 1].upper, true).unwrap().min(ZERO),
            (0, _) => zone[at],
            (i, j) if is_above(j) || least(i).max(constant(zone[at])) > lu_bounds[i - 1].lower => {
                INFINITE
            }
            _ => zone[at],
        };
        let mut expected = Vec::from_iter((0..size * size).map(widened));
        assert!(close(&mut expected, size));
        Dbm::new(&mut zone, size).extrapolate(&lu_bounds).unwrap();
        assert_eq!(zone, expected, "{lu_bounds:?}");
    });
}

#[test]
fn a_sum_that_does_not_fit_is_reported() {
    let large = entry(LARGEST / 2 - 1, false).unwrap();
    let mut zone = [
        ZERO, ZERO, ZERO, INFINITE, ZERO, large, INFINITE, INFINITE, ZERO,
    ];
    assert_eq!(
        Dbm::new(&mut zone.clone(), 3).constrain(2, 0, large),
        Err(Abort::Restart(Restart::Overflow))
    );
    let face = Face {
        plus: 2,
        minus: 0,
        entry: large,
    };
    assert_eq!(
        Dbm::new(&mut zone, 3).constrain_all([Ok(face)].into_iter()),
        Err(Abort::Restart(Restart::Overflow))
    );
}
