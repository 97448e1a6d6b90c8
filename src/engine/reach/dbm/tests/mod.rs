//! Each operation against the scalar oracle, in each word size and with each set of instructions.

mod scalar;

use tmcrl_dice::{Dice, for_random_cases};

use self::scalar::ScalarDbm;
use super::*;

/// A `Dbm` for each word size, with the processor's best instructions and with its plainest.
pub fn variants(size: usize) -> Vec<Dbm> {
    let mut variants = Vec::new();
    for level in [Level::baseline(), Level::new()] {
        for word_size in [WordSize::Bits16, WordSize::Bits32, WordSize::Bits64] {
            variants.push(Dbm {
                level,
                ..Dbm::new(size, word_size)
            });
        }
    }
    variants
}

/// One zone in both forms. The fast matrix has idle clocks between those of the oracle, which put
/// these in different blocks, and now and then beyond the first word of bits.
#[derive(Clone)]
struct Twins {
    dbm: Dbm,
    /// Clock `i` of the oracle is clock `i * spacing` of the fast matrix.
    spacing: usize,
    fast: Vec<Block>,
    scalar: ScalarDbm,
}

impl Twins {
    fn origin(dice: &mut Dice) -> Self {
        let size = 2 + dice.below(4);
        let spacing = dice.pick(&[1, 1, 1, 1, 1, 2, 5, 23]);
        let dbm = dice.pick(&variants((size - 1) * spacing + 1));
        let mut fast = dbm.universe();
        for clock in 1..size {
            dbm.reset(&mut fast, clock * spacing, 0).unwrap();
        }
        Self {
            dbm,
            spacing,
            fast,
            scalar: ScalarDbm::from_fn(size, |_, _| ZERO),
        }
    }

    /// After some random operations, each of which is checked.
    fn wandered(&self, dice: &mut Dice, max_steps: usize) -> Self {
        let mut twins = self.clone();
        for _ in 0..dice.below(max_steps + 1) {
            twins.operate(dice);
            assert_eq!(twins.read(&twins.fast), twins.scalar);
        }
        twins
    }

    fn size(&self) -> usize {
        self.scalar.0.len()
    }

    fn read(&self, zone: &[Block]) -> ScalarDbm {
        ScalarDbm::from_fn(self.size(), |i, j| {
            self.dbm.entry(zone, i * self.spacing, j * self.spacing)
        })
    }

    fn spaced(&self, face: Face) -> Face {
        Face {
            plus: face.plus * self.spacing,
            minus: face.minus * self.spacing,
            ..face
        }
    }

    fn operate(&mut self, dice: &mut Dice) {
        let clock = 1 + dice.below(self.size() - 1);
        match dice.below(12) {
            0..3 => {
                self.dbm.future(&mut self.fast);
                self.scalar = self.scalar.future();
            }
            3 => {
                self.dbm.past(&mut self.fast);
                self.scalar = self.scalar.past();
            }
            4 => {
                self.dbm.free(&mut self.fast, clock * self.spacing);
                self.scalar = self.scalar.freed(clock);
            }
            5 | 6 => self.reset(clock, dice.pick(&[0, 0, 2])),
            7 => self.assign(dice),
            8 => self.extrapolate(&self.random_lu_bounds(dice)),
            _ => self.constrain(Face {
                plus: dice.below(self.size()),
                minus: dice.pick(&[0, clock]),
                entry: dice.between(-7, 9),
            }),
        }
    }

    fn constrain(&mut self, face: Face) {
        let mut fast = self.fast.clone();
        let is_inhabited = self.dbm.constrain(&mut fast, self.spaced(face)).unwrap();
        let expected = self.scalar.constrained(&[face]);
        assert_eq!(is_inhabited, expected.is_some());
        if let Some(scalar) = expected {
            self.fast = fast;
            self.scalar = scalar;
        }
    }

    fn reset(&mut self, clock: usize, value: i64) {
        let position = clock * self.spacing;
        self.dbm.reset(&mut self.fast, position, value).unwrap();
        self.scalar = self.scalar.assigned(&[Assignment {
            clock,
            from: 0,
            offset: value,
        }]);
    }

    fn assign(&mut self, dice: &mut Dice) {
        let mut assignments = Vec::new();
        for clock in 1..self.size() {
            if dice.one_in(2) {
                assignments.push(Assignment {
                    clock,
                    from: dice.below(self.size()),
                    offset: dice.between(0, 2),
                });
            }
        }
        let spaced = Vec::from_iter(assignments.iter().map(|assignment| Assignment {
            clock: assignment.clock * self.spacing,
            from: assignment.from * self.spacing,
            ..*assignment
        }));
        let before = self.fast.clone();
        self.dbm.assign(&mut self.fast, &before, &spaced).unwrap();
        self.scalar = self.scalar.assigned(&assignments);
    }

    fn random_lu_bounds(&self, dice: &mut Dice) -> Vec<LuBound> {
        let constants = [-1, 0, 1, 1, 2, 2, 3, 5, i64::MAX];
        let random_bound = |_| LuBound {
            lower: dice.pick(&constants),
            upper: dice.pick(&constants),
        };
        (1..self.size()).map(random_bound).collect()
    }

    /// `invariant` has at most one upper bound for each clock.
    fn bounds(&self, invariant: &[Face], lu_bounds: &[LuBound]) -> ClockBounds {
        let mut bounds = ClockBounds::default();
        self.dbm.clear_bounds(&mut bounds);
        for (clock, &lu_bound) in (1..).zip(lu_bounds) {
            let face = invariant.iter().find(|face| face.plus == clock);
            let entry = face.map_or(INFINITE, |face| face.entry);
            self.dbm
                .set_bounds(&mut bounds, clock * self.spacing, entry, lu_bound)
                .unwrap();
        }
        bounds
    }

    fn extrapolate(&mut self, lu_bounds: &[LuBound]) {
        let bounds = self.bounds(&[], lu_bounds);
        self.dbm.extrapolate(&mut self.fast, &bounds).unwrap();
        self.scalar = self.scalar.extrapolated(lu_bounds);
    }

    fn random_invariant(&self, dice: &mut Dice) -> Vec<Face> {
        let mut invariant = Vec::new();
        for plus in 1..self.size() {
            if dice.one_in(2) {
                invariant.push(Face {
                    plus,
                    minus: 0,
                    entry: dice.between(1, 12),
                });
            }
        }
        invariant
    }
}

#[test]
fn operations_on_one_zone_follow_their_definitions() {
    for_random_cases(1500, |dice| {
        Twins::origin(dice).wandered(dice, 30);
    });
}

#[test]
fn operations_on_two_zones_follow_their_definitions() {
    let mut convex_unions = 0;
    let cases = for_random_cases(600, |dice| {
        let common = Twins::origin(dice).wandered(dice, 12);
        let [left, right] = [(); 2].map(|()| {
            let mut twins = common.wandered(dice, 4);
            // This forgets what delays have told of the idle clocks, and nothing else.
            twins.extrapolate(&vec![LuBound::EXACT; twins.size() - 1]);
            twins
        });
        let dbm = common.dbm;
        let both = [left.scalar.clone(), right.scalar.clone()];
        let includes = dbm.includes(&left.fast, &right.fast);
        assert_eq!(includes, right.scalar.is_within(&both[..1]));

        let expected = left.scalar.constrained(&right.scalar.faces());
        let mut intersection = left.fast.clone();
        let is_inhabited = dbm.intersect(&mut intersection, &right.fast).unwrap();
        assert_eq!(is_inhabited.then(|| left.read(&intersection)), expected);
        assert!(!(is_inhabited && dbm.are_apart(&left.fast, &right.fast)));

        let hull = left.scalar.hull(&right.scalar);
        assert_eq!(left.read(&dbm.hull(&left.fast, &right.fast)), hull);
        let is_convex = dbm.is_convex_union(&left.fast, &right.fast);
        assert_eq!(is_convex, hull.is_within(&both));
        convex_unions += u64::from(is_convex && !both.contains(&hull));

        let mut pieces = Vec::new();
        dbm.subtract(&left.fast, &right.fast, &mut pieces).unwrap();
        let mut parts = vec![right.scalar.clone()];
        for piece in pieces.iter().map(|piece| left.read(piece)) {
            assert!(piece.is_within(&both[..1]));
            let is_disjoint = |part: &ScalarDbm| piece.constrained(&part.faces()).is_none();
            assert!(parts.iter().all(is_disjoint));
            parts.push(piece);
        }
        assert!(left.scalar.is_within(&parts));
    });
    assert!(convex_unions > cases / 500, "only {convex_unions}");
}

#[test]
fn elapsing_is_the_invariant_a_delay_and_extrapolation() {
    for_random_cases(1500, |dice| {
        let twins = Twins::origin(dice).wandered(dice, 15);
        let dbm = twins.dbm;
        let invariant = twins.random_invariant(dice);
        let lu_bounds = twins.random_lu_bounds(dice);
        let may_delay = !dice.one_in(4);
        let bounds = twins.bounds(&invariant, &lu_bounds);
        let mut zone = twins.fast.clone();
        let elapsed = dbm.elapse(&mut zone, &bounds, OverduePolicy::Refuse, may_delay);
        let Some(entered) = twins.scalar.constrained(&invariant) else {
            assert_eq!(elapsed, Ok(Elapsed::Refused));
            return;
        };
        let waited = entered.future().constrained(&invariant).unwrap();
        let expected = if may_delay { &waited } else { &entered };
        assert_eq!(elapsed, Ok(Elapsed::Done));
        assert_eq!(twins.read(&zone), expected.extrapolated(&lu_bounds));

        let mut zone = twins.fast.clone();
        for &face in &invariant {
            dbm.constrain(&mut zone, twins.spaced(face)).unwrap();
        }
        dbm.future(&mut zone);
        for &face in &invariant {
            dbm.limit_future(&mut zone, twins.spaced(face)).unwrap();
        }
        assert_eq!(twins.read(&zone), waited);
    });
}

#[test]
fn packed_zones_behave_like_whole_matrices() {
    let mut inclusions = 0;
    let cases = for_random_cases(800, |dice| {
        let common = Twins::origin(dice).wandered(dice, 12);
        let dbm = common.dbm;
        let lu_bounds = common.random_lu_bounds(dice);
        let bounds = common.bounds(&[], &lu_bounds);
        let extrapolation = dice.pick(&[Extrapolation::Plain, Extrapolation::WithinDiagonals]);
        let cap = dice.pick(&[2002, 8, 1 << 30]);
        let shape = &mut PackedShape::default();
        let mut zones = [common.wandered(dice, 3), common.wandered(dice, 3)];
        let [left, right] = zones.each_mut().map(|twins| {
            twins.extrapolate(&lu_bounds);
            let mut packed = Vec::new();
            dbm.pack(&twins.fast, &bounds, extrapolation, shape, &mut packed);
            assert_eq!(first_packed(&packed), packed);
            let mut unpacked = dbm.universe();
            dbm.unpack(&packed, &bounds, extrapolation, shape, &mut unpacked);
            assert_eq!(twins.read(&unpacked), twins.scalar);
            packed
        });
        let includes = dbm.includes(&zones[0].fast, &zones[1].fast);
        assert_eq!(dbm.packed_includes(&left, &right), includes);
        assert_eq!(left == right, zones[0].scalar == zones[1].scalar);
        if includes && left != right {
            let mut pairs = std::iter::zip(dbm.signature(&left, cap), dbm.signature(&right, cap));
            assert!(pairs.all(|(larger, smaller)| larger >= smaller));
            inclusions += 1;
        }
    });
    assert!(inclusions > cases / 20, "only {inclusions}");
}

#[test]
fn a_sum_that_does_not_fit_its_word_is_reported() {
    for dbm in variants(3) {
        for constant in [5000, (1 << 29) - 1, (1 << 61) - 1] {
            let within = |plus, minus| Face {
                plus,
                minus,
                entry: entry(constant, false).unwrap(),
            };
            // `x <= y + c` and `y <= c` give `x <= 2c`.
            let mut zone = dbm.universe();
            let sum = dbm
                .constrain(&mut zone, within(1, 2))
                .and_then(|_| dbm.constrain(&mut zone, within(2, 0)))
                .map(|_| dbm.entry(&zone, 1, 0));
            let expected = entry(2 * constant, false).ok().filter(|&sum| dbm.fits(sum));
            assert_eq!(sum, expected.ok_or(Overflow));
        }
    }
}

#[test]
fn each_operation_reports_an_overflow() {
    for dbm in variants(3) {
        let largest = dbm.word_limit() / 2 - 1;
        let at_most = |plus, minus| Face {
            plus,
            minus,
            entry: entry(largest, false).unwrap(),
        };
        let mut zone = dbm.universe();
        assert_eq!(dbm.constrain(&mut zone, at_most(1, 2)), Ok(true));
        assert_eq!(
            dbm.limit_future(&mut zone.clone(), at_most(2, 0)),
            Err(Overflow)
        );
        assert_eq!(dbm.reset(&mut zone.clone(), 1, largest + 1), Err(Overflow));
        let increment = Assignment {
            offset: 1,
            ..Assignment::keeping(1)
        };
        assert_eq!(
            dbm.assign(&mut zone.clone(), &zone, &[increment]),
            Err(Overflow)
        );

        let mut bounds = ClockBounds::default();
        dbm.clear_bounds(&mut bounds);
        for (clock, invariant) in [(1, INFINITE), (2, at_most(2, 0).entry)] {
            dbm.set_bounds(&mut bounds, clock, invariant, LuBound::EXACT)
                .unwrap();
        }
        assert_eq!(
            dbm.elapse(&mut zone, &bounds, OverduePolicy::Refuse, true),
            Err(Overflow)
        );
    }
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "not canonical")]
fn a_matrix_that_is_not_canonical_is_caught() {
    let dbm = Dbm::new(3, WordSize::Bits16);
    let mut zone = dbm.origin();
    dbm.set_entry(&mut zone, 1, 2, INFINITE).unwrap();
    dbm.assert_invariants(&zone);
}
