//! Small random layouts in whole numbers, with loops, parallel pieces and many coincidences.

use std::fmt::Write;

use crate::chance::Chance;

pub const SECONDS: usize = 24;
/// For the levels 0 to 2 of each type of engine. The second takes a second for each level.
pub const SPEEDS: [[usize; 3]; 3] = [[0, 1, 2], [0, 1, 2], [0, 1, 3]];
pub const ACCELERATING: usize = 1;
pub const ENGINE_LENGTH: usize = 2;
pub const CAR_LENGTH: usize = 1;

/// A piece, and whether this is its start.
pub type End = (usize, bool);

#[derive(Clone)]
pub struct Sketch {
    /// The ends at each node: one, two, the three of a switch or the four of a crossing.
    pub nodes: Vec<Vec<End>>,
    /// Whether each node has a buffer stop, or a switch that starts as turning.
    pub flags: Vec<bool>,
    pub lengths: Vec<usize>,
    pub spots: Vec<Spot>,
    pub trains: Vec<Consist>,
    pub coupling_speed: usize,
    pub orders: Vec<(usize, Order)>,
}

#[derive(Clone, Copy)]
pub struct Spot {
    pub kind: Kind,
    pub piece: usize,
    pub offset: usize,
    pub length: usize,
    /// Whether it is a decoupling rail that starts as on.
    pub is_active: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Position,
    Direction,
    Decoupler,
}

#[derive(Clone, Copy)]
pub struct Consist {
    pub engine: Option<usize>,
    pub cars: usize,
    pub piece: usize,
    pub offset: usize,
    pub is_forward: bool,
    pub level: usize,
}

#[derive(Clone, Copy)]
pub enum Order {
    Level(usize, usize),
    Reverse(usize, bool),
    Uncouple(usize, bool),
    Turning(usize, bool),
    Rail(usize, bool),
}

impl Order {
    pub fn action(self) -> String {
        let word = |is_first: bool, words: [&'static str; 2]| words[usize::from(!is_first)];
        match self {
            Self::Level(train, level) => format!("t{train}({level})"),
            Self::Reverse(train, is) => {
                format!("t{train}_direction({})", word(is, ["reverse", "forward"]))
            }
            Self::Uncouple(train, is) => format!("t{train}_uncouple({})", word(is, ["on", "off"])),
            Self::Turning(node, is) => format!("w{node}({})", word(is, ["turning", "straight"])),
            Self::Rail(spot, is) => format!("s{spot}({})", word(is, ["on", "off"])),
        }
    }
}

impl Sketch {
    /// Without trains.
    pub fn track(chance: &mut Chance) -> Self {
        let mut degrees = Vec::from_iter(
            (0..2 + chance.below(6)).map(|_| [1, 1, 2, 2, 2, 3, 4][chance.below(7)]),
        );
        degrees.extend((degrees.iter().sum::<usize>() % 2 == 1).then_some(1));
        let pieces = degrees.iter().sum::<usize>() / 2;
        let mut ends =
            Vec::from_iter((0..pieces).flat_map(|piece| [(piece, true), (piece, false)]));
        let mut node = |degree: &usize| {
            let mut own =
                Vec::from_iter((0..*degree).map(|_| ends.swap_remove(chance.below(ends.len()))));
            // The file can only name the start of a loop first.
            for (a, b) in (0..*degree).flat_map(|b| (0..b).map(move |a| (a, b))) {
                if own[a].0 == own[b].0 && own[b].1 {
                    own.swap(a, b);
                }
            }
            own
        };
        let nodes = Vec::from_iter(degrees.iter().map(&mut node));
        let lengths = Vec::from_iter((0..pieces).map(|_| [1, 2, 3, 5, 8, 13][chance.below(6)]));
        let spot = |_| {
            let kind = [Kind::Position, Kind::Direction, Kind::Decoupler][chance.below(3)];
            let piece = chance.below(pieces);
            let offset = chance.below(lengths[piece] + 1);
            let length = if kind == Kind::Direction {
                0
            } else {
                chance.below(3).min(lengths[piece] - offset)
            };
            let is_active = kind == Kind::Decoupler && chance.below(3) == 0;
            Spot {
                kind,
                piece,
                offset,
                length,
                is_active,
            }
        };
        let spots = (0..8).map(spot).collect();
        let flags = degrees
            .iter()
            .map(|degree| chance.below(if *degree == 1 { 8 } else { 2 }) > 0)
            .collect();
        let coupling_speed = [0, 1, 2, 6, 6][chance.below(5)];
        Self {
            nodes,
            flags,
            lengths,
            spots,
            trains: Vec::new(),
            coupling_speed,
            orders: Vec::new(),
        }
    }

    /// It may not fit.
    pub fn add_train(&mut self, chance: &mut Chance) {
        let engine = Some(chance.below(SPEEDS.len() + 1)).filter(|kind| *kind < SPEEDS.len());
        let piece = chance.below(self.lengths.len());
        self.trains.push(Consist {
            engine,
            cars: chance.below(3) + usize::from(engine.is_none()),
            piece,
            offset: chance.below(self.lengths[piece] + 1),
            is_forward: chance.below(2) == 0,
            level: engine.map_or(0, |_| chance.below(3)),
        });
    }

    pub fn add_orders(&mut self, chance: &mut Chance) {
        self.add_orders_at((0..SECONDS).flat_map(|second| [second; 3]), chance);
    }

    /// Makes one attempt for each of the `seconds`.
    pub fn add_orders_at(&mut self, seconds: impl IntoIterator<Item = usize>, chance: &mut Chance) {
        for second in seconds {
            let at = chance.below(8);
            let is = chance.below(2) == 0;
            let is_engine = self
                .trains
                .get(at / 2)
                .is_some_and(|train| train.engine.is_some());
            let order = match chance.below(7) {
                0..=2 if is_engine => Order::Level(at / 2, chance.below(3)),
                3 if is_engine => Order::Reverse(at / 2, is),
                4 if is_engine => Order::Uncouple(at / 2, is),
                5 if self.nodes.get(at).is_some_and(|ends| ends.len() == 3) => {
                    Order::Turning(at, is)
                }
                6 if self.spots[at].kind == Kind::Decoupler => Order::Rail(at, is),
                _ => continue,
            };
            self.orders.push((second, order));
        }
    }

    pub fn node_at(&self, end: End) -> usize {
        self.nodes
            .iter()
            .position(|ends| ends.contains(&end))
            .unwrap()
    }

    /// One line for each thing, so that the lines can come in any order.
    pub fn lines(&self) -> Vec<String> {
        let mut text = String::new();
        for (at, (ends, flag)) in self.nodes.iter().zip(&self.flags).enumerate() {
            _ = writeln!(text, "nodes.n{at} = [{at}, 0]");
            let state = if *flag { "turning" } else { "straight" };
            _ = match Vec::from_iter(ends.iter().map(|(piece, _)| format!("'p{piece}'"))).as_slice()
            {
                [_] if *flag => writeln!(text, "buffers.b{at}.node = 'n{at}'"),
                [a, b, c] => writeln!(
                    text,
                    "switches.w{at} = {{ node = 'n{at}', stem = {a}, straight = {b}, turning = {c}, state = '{state}' }}"
                ),
                [a, b, c, d] => {
                    writeln!(
                        text,
                        "crossings.x{at} = {{ node = 'n{at}', ways = [[{a}, {b}], [{c}, {d}]] }}"
                    )
                }
                _ => Ok(()),
            };
        }
        for (at, length) in self.lengths.iter().enumerate() {
            let [from, to] = [true, false].map(|is_start| self.node_at((at, is_start)));
            _ = writeln!(
                text,
                "pieces.p{at} = {{ from = 'n{from}', to = 'n{to}', length = {length} }}"
            );
        }
        for (
            at,
            Spot {
                kind,
                piece,
                offset,
                length,
                is_active,
            },
        ) in self.spots.iter().enumerate()
        {
            let section = if *kind == Kind::Decoupler {
                "decouplers"
            } else {
                "sensors"
            };
            let rest = if *kind == Kind::Direction {
                "kind = 'direction'".to_owned()
            } else if *is_active {
                format!("length = {length}, state = 'on'")
            } else {
                format!("length = {length}")
            };
            _ = writeln!(
                text,
                "{section}.s{at} = {{ piece = 'p{piece}', offset = {offset}, {rest} }}"
            );
        }
        for (at, speeds) in SPEEDS.iter().enumerate() {
            let speeds = speeds.repeat(5);
            let interval = usize::from(at == ACCELERATING);
            let rest = format!("acceleration_interval = {interval}, functions = ['uncouple']");
            _ = writeln!(
                text,
                "engines.e{at} = {{ length = {ENGINE_LENGTH}, speeds = {speeds:?}, {rest} }}"
            );
        }
        for (
            at,
            Consist {
                engine,
                cars,
                piece,
                offset,
                is_forward,
                level,
            },
        ) in self.trains.iter().enumerate()
        {
            let engine = engine.map_or(String::new(), |kind| format!("engine = 'e{kind}', "));
            let cars = vec!["car"; *cars];
            let direction = if *is_forward { "forward" } else { "backward" };
            let place = format!("piece = 'p{piece}', offset = {offset}, direction = '{direction}'");
            _ = writeln!(
                text,
                "trains.t{at} = {{ {engine}cars = {cars:?}, {place}, level = {level} }}"
            );
        }
        _ = writeln!(
            text,
            "cars.car.length = {CAR_LENGTH}\ncoupling.speed = {}",
            self.coupling_speed
        );
        let orders = self
            .orders
            .iter()
            .map(|(second, order)| format!("{second} {};", order.action()));
        (text + &super::commands(&String::from_iter(orders)))
            .lines()
            .map(str::to_owned)
            .collect()
    }
}
