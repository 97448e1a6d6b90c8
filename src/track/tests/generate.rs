//! Small random layouts in whole numbers, with loops, parallel pieces and many coincidences.

use std::fmt::Write;

use crate::random::Random;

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
    pub fn track(random: &mut Random) -> Self {
        let mut degrees = Vec::from_iter(
            (0..2 + random.below(6)).map(|_| [1, 1, 2, 2, 2, 3, 4][random.below(7)]),
        );
        degrees.extend((degrees.iter().sum::<usize>() % 2 == 1).then_some(1));
        let pieces = degrees.iter().sum::<usize>() / 2;
        let mut ends =
            Vec::from_iter((0..pieces).flat_map(|piece| [(piece, true), (piece, false)]));
        let mut node = |degree: &usize| {
            let mut meeting_ends =
                Vec::from_iter((0..*degree).map(|_| ends.swap_remove(random.below(ends.len()))));
            // The file can only name the start of a loop first.
            for (a, b) in (0..*degree).flat_map(|b| (0..b).map(move |a| (a, b))) {
                if meeting_ends[a].0 == meeting_ends[b].0 && meeting_ends[b].1 {
                    meeting_ends.swap(a, b);
                }
            }
            meeting_ends
        };
        let nodes = Vec::from_iter(degrees.iter().map(&mut node));
        let lengths = Vec::from_iter((0..pieces).map(|_| [1, 2, 3, 5, 8, 13][random.below(6)]));
        let spot = |_| {
            let kind = [Kind::Position, Kind::Direction, Kind::Decoupler][random.below(3)];
            let piece = random.below(pieces);
            let offset = random.below(lengths[piece] + 1);
            let length = if kind == Kind::Direction {
                0
            } else {
                random.below(3).min(lengths[piece] - offset)
            };
            let is_active = kind == Kind::Decoupler && random.below(3) == 0;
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
            .map(|degree| random.below(if *degree == 1 { 8 } else { 2 }) > 0)
            .collect();
        let coupling_speed = [0, 1, 2, 6, 6][random.below(5)];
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
    pub fn add_train(&mut self, random: &mut Random) {
        let engine = Some(random.below(SPEEDS.len() + 1)).filter(|kind| *kind < SPEEDS.len());
        let piece = random.below(self.lengths.len());
        self.trains.push(Consist {
            engine,
            cars: random.below(3) + usize::from(engine.is_none()),
            piece,
            offset: random.below(self.lengths[piece] + 1),
            is_forward: random.below(2) == 0,
            level: engine.map_or(0, |_| random.below(3)),
        });
    }

    pub fn add_orders(&mut self, random: &mut Random) {
        self.add_orders_at((0..SECONDS).flat_map(|second| [second; 3]), random);
    }

    /// Makes one attempt for each of the `seconds`.
    pub fn add_orders_at(&mut self, seconds: impl IntoIterator<Item = usize>, random: &mut Random) {
        for second in seconds {
            let target = random.below(8);
            let is = random.below(2) == 0;
            let is_engine = self
                .trains
                .get(target / 2)
                .is_some_and(|train| train.engine.is_some());
            let order = match random.below(7) {
                0..=2 if is_engine => Order::Level(target / 2, random.below(3)),
                3 if is_engine => Order::Reverse(target / 2, is),
                4 if is_engine => Order::Uncouple(target / 2, is),
                5 if self.nodes.get(target).is_some_and(|ends| ends.len() == 3) => {
                    Order::Turning(target, is)
                }
                6 if self.spots[target].kind == Kind::Decoupler => Order::Rail(target, is),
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
        for (number, (ends, flag)) in self.nodes.iter().zip(&self.flags).enumerate() {
            _ = writeln!(text, "nodes.n{number} = [{number}, 0]");
            let state = if *flag { "turning" } else { "straight" };
            _ = match Vec::from_iter(ends.iter().map(|(piece, _)| format!("'p{piece}'"))).as_slice()
            {
                [_] if *flag => writeln!(text, "buffers.b{number}.node = 'n{number}'"),
                [a, b, c] => writeln!(
                    text,
                    "switches.w{number} = {{ node = 'n{number}', stem = {a}, straight = {b}, turning = {c}, state = '{state}' }}"
                ),
                [a, b, c, d] => {
                    writeln!(
                        text,
                        "crossings.x{number} = {{ node = 'n{number}', ways = [[{a}, {b}], [{c}, {d}]] }}"
                    )
                }
                _ => Ok(()),
            };
        }
        for (number, length) in self.lengths.iter().enumerate() {
            let [from, to] = [true, false].map(|is_start| self.node_at((number, is_start)));
            _ = writeln!(
                text,
                "pieces.p{number} = {{ from = 'n{from}', to = 'n{to}', length = {length} }}"
            );
        }
        for (
            number,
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
                "{section}.s{number} = {{ piece = 'p{piece}', offset = {offset}, {rest} }}"
            );
        }
        for (number, speeds) in SPEEDS.iter().enumerate() {
            let speeds = speeds.repeat(5);
            let interval = usize::from(number == ACCELERATING);
            let rest = format!("acceleration_interval = {interval}, functions = ['uncouple']");
            _ = writeln!(
                text,
                "engines.e{number} = {{ length = {ENGINE_LENGTH}, speeds = {speeds:?}, {rest} }}"
            );
        }
        for (
            number,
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
                "trains.t{number} = {{ {engine}cars = {cars:?}, {place}, level = {level} }}"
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
