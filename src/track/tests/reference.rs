//! The slow and obvious simulator: the track is cut into small cells, a train is the list of its
//! cells, and all trains move on by a few cells in each tick. It shares no code with the real one,
//! and is exact as long as everything happens on a tick.

use std::collections::VecDeque;

use super::generate::{
    ACCELERATING, CAR_LENGTH, ENGINE_LENGTH, End, Kind, Order, SECONDS, SPEEDS, Sketch, Spot,
};

/// Ticks in a second, and cells in a millimetre.
pub const FINE: usize = 12;

#[derive(Clone, Copy, PartialEq)]
struct Cell {
    piece: usize,
    index: usize,
    is_forward: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Point {
    Node(usize),
    Within(usize, usize),
}

#[derive(Clone, Copy)]
struct Vehicle {
    /// The train that it started in, and its place there.
    name: (usize, usize),
    is_engine: bool,
    /// 1 if its nose is to the front.
    facing: i32,
}

/// Both lists start at the front.
#[derive(Clone)]
struct Train {
    cells: VecDeque<Cell>,
    vehicles: Vec<Vehicle>,
    speed: usize,
}

#[derive(Clone, Copy, Default)]
struct Cab {
    level: i32,
    throttle: i32,
    is_reverse: bool,
    uncouples: bool,
    next_step: Option<usize>,
}

pub struct Reference<'a> {
    sketch: &'a Sketch,
    tick: usize,
    trains: Vec<Train>,
    cabs: Vec<Cab>,
    turning: Vec<bool>,
    /// For a sensor, or a rail that is active.
    is_on: Vec<bool>,
    /// Each with its rank.
    criticals: Vec<(usize, String)>,
    trace: Vec<(usize, String)>,
}

impl Cell {
    fn reversed(self) -> Self {
        Self {
            is_forward: !self.is_forward,
            ..self
        }
    }

    /// The offset of its leading edge.
    fn edge(self) -> usize {
        self.index + usize::from(self.is_forward)
    }
}

impl Vehicle {
    fn cells(self) -> usize {
        FINE * if self.is_engine {
            ENGINE_LENGTH
        } else {
            CAR_LENGTH
        }
    }
}

impl Train {
    fn name(&self) -> String {
        match self
            .vehicles
            .iter()
            .min_by_key(|vehicle| (!vehicle.is_engine, vehicle.name))
            .unwrap()
            .name
        {
            (train, 0) => format!("t{train}"),
            (train, place) => format!("t{train}.{place}"),
        }
    }

    fn engines(&self) -> Vec<Vehicle> {
        self.vehicles
            .iter()
            .copied()
            .filter(|vehicle| vehicle.is_engine)
            .collect()
    }

    fn turn_round(&mut self) {
        self.cells = self
            .cells
            .iter()
            .rev()
            .map(|cell| cell.reversed())
            .collect();
        self.vehicles = self
            .vehicles
            .iter()
            .rev()
            .map(|vehicle| Vehicle {
                facing: -vehicle.facing,
                ..*vehicle
            })
            .collect();
    }
}

impl Cab {
    fn wanted(self) -> i32 {
        if self.is_reverse {
            -self.throttle
        } else {
            self.throttle
        }
    }

    fn stop(&mut self) {
        (self.level, self.throttle, self.next_step) = (0, 0, None);
    }
}

impl<'a> Reference<'a> {
    /// `None` if the trains do not fit.
    pub fn new(sketch: &'a Sketch) -> Option<Self> {
        let level = |level: usize| Cab {
            level: level as i32,
            throttle: level as i32,
            ..Cab::default()
        };
        let mut world = Self {
            sketch,
            tick: 0,
            trains: Vec::new(),
            cabs: sketch
                .trains
                .iter()
                .map(|train| level(train.level))
                .collect(),
            turning: sketch.flags.clone(),
            is_on: sketch.spots.iter().map(|spot| spot.is_active).collect(),
            criticals: Vec::new(),
            trace: Vec::new(),
        };
        for (number, train) in sketch.trains.iter().enumerate() {
            let engines = usize::from(train.engine.is_some());
            let vehicle = |place| Vehicle {
                name: (number, place),
                is_engine: place < engines,
                facing: 1,
            };
            let vehicles = Vec::from_iter((0..engines + train.cars).map(vehicle));
            let first = world.cell_from(train.piece, train.offset * FINE, !train.is_forward);
            let length = vehicles.iter().map(|piece| piece.cells()).sum();
            let behind = std::iter::successors(first, |cell| world.next(*cell)).take(length);
            let cells = Some(VecDeque::from_iter(behind.map(Cell::reversed)))
                .filter(|cells| cells.len() == length)?;
            world.trains.push(Train {
                cells,
                vehicles,
                speed: 0,
            });
        }
        // Each end of a train may share its point with the one end that it faces.
        let points = Vec::from_iter(world.trains.iter().flat_map(|train| world.points(train)));
        let is_clear = |index: usize| {
            let (point, outward, _) = points[index];
            let faces = |inward: Option<Cell>| {
                inward.is_some() && outward.and_then(|cell| world.next(cell)) == inward
            };
            points[..index]
                .iter()
                .all(|other| other.0 != point || faces(other.1.map(Cell::reversed)))
        };
        (0..points.len()).all(is_clear).then_some(world)
    }

    /// The first cell from an offset on, which may be on the next piece.
    fn cell_from(&self, piece: usize, offset: usize, is_forward: bool) -> Option<Cell> {
        let index = if is_forward {
            Some(offset)
        } else {
            offset.checked_sub(1)
        };
        if let Some(index) = index.filter(|index| *index < self.sketch.lengths[piece] * FINE) {
            return Some(Cell {
                piece,
                index,
                is_forward,
            });
        }
        let (piece, is_forward) = self.joined((piece, !is_forward))?;
        self.cell_from(
            piece,
            if is_forward {
                0
            } else {
                self.sketch.lengths[piece] * FINE
            },
            is_forward,
        )
    }

    fn joined(&self, end: End) -> Option<End> {
        let node = self.sketch.node_at(end);
        let ways = match self.sketch.nodes[node][..] {
            [a, b] => vec![(a, b)],
            [stem, straight, turning] => vec![(
                stem,
                if self.turning[node] {
                    turning
                } else {
                    straight
                },
            )],
            [a, b, c, d] => vec![(a, b), (c, d)],
            _ => Vec::new(),
        };
        ways.into_iter()
            .flat_map(|(a, b)| [(a, b), (b, a)])
            .find(|way| way.0 == end)
            .map(|way| way.1)
    }

    fn next(&self, cell: Cell) -> Option<Cell> {
        self.cell_from(cell.piece, cell.edge(), cell.is_forward)
    }

    fn point(&self, cell: Cell) -> Point {
        match cell.edge() % (self.sketch.lengths[cell.piece] * FINE) {
            0 => Point::Node(self.sketch.node_at((cell.piece, !cell.is_forward))),
            offset => Point::Within(cell.piece, offset),
        }
    }

    /// From the front to the rear, both included. An end has the cell that leads out through it, and
    /// each has whether it is the front.
    fn points(&self, train: &Train) -> Vec<(Point, Option<Cell>, bool)> {
        let rear = train.cells.back().unwrap().reversed();
        let ahead =
            train.cells.iter().enumerate().map(|(index, cell)| {
                (self.point(*cell), (index == 0).then_some(*cell), index == 0)
            });
        ahead
            .chain([(self.point(rear), Some(rear), false)])
            .collect()
    }

    /// Whether the leading edge of a cell is on a spot, and if so whether it got there going forward.
    fn meets(&self, cell: Cell, spot: Spot) -> Option<bool> {
        let ways = [
            Some((cell, cell.edge())),
            self.next(cell).map(|next| (next, next.reversed().edge())),
        ];
        let range = spot.offset * FINE..=(spot.offset + spot.length) * FINE;
        let found = ways
            .into_iter()
            .flatten()
            .filter(|(cell, edge)| cell.piece == spot.piece && range.contains(edge));
        found.map(|(cell, _)| cell.is_forward).max()
    }

    /// The sketch with each train where a second at its first speed takes it, if the track goes that far.
    pub fn a_second_later(&self) -> Option<Sketch> {
        let mut later = self.sketch.clone();
        for (consist, train) in later.trains.iter_mut().zip(&self.trains) {
            let mut ahead = std::iter::successors(Some(train.cells[0]), |cell| self.next(*cell));
            let front = ahead.nth(self.velocity(train).unsigned_abs() as usize * FINE)?;
            consist.piece = front.piece;
            consist.offset = front.edge() / FINE;
            consist.is_forward = front.is_forward;
        }
        Some(later)
    }

    pub fn run(mut self) -> Vec<(usize, String)> {
        // A moment earlier, each coupling of a moving train was a cell further back.
        self.part(|velocity| usize::from(velocity != 0));
        self.take_on_speeds();
        for tick in 0..=SECONDS * FINE {
            self.tick = tick;
            self.instant();
            if let Some((_, action)) = self.criticals.iter().min() {
                self.trace.push((tick, action.clone()));
                break;
            }
            for index in 0..self.trains.len() {
                for _ in 0..self.trains[index].speed {
                    if let Some(next) = self.next(self.trains[index].cells[0]) {
                        self.trains[index].cells.push_front(next);
                        self.trains[index].cells.pop_back();
                    }
                }
            }
        }
        self.trace
    }

    fn instant(&mut self) {
        self.look();
        self.sense();
        for engine in (0..self.cabs.len())
            .filter(|&cab| self.cabs[cab].next_step == Some(self.tick))
            .collect::<Vec<_>>()
        {
            let cab = &mut self.cabs[engine];
            (cab.level, cab.next_step) = (cab.level + (cab.wanted() - cab.level).signum(), None);
            self.pursue(engine);
        }
        for &(second, order) in &self.sketch.orders {
            if second * FINE == self.tick && self.criticals.is_empty() {
                self.trace.push((self.tick, order.action()));
                self.obey(order);
            }
        }
        if !self.criticals.is_empty() {
            return;
        }
        while self.criticals.is_empty() {
            self.part(|_| 0);
            self.take_on_speeds();
            if !self.look() {
                break;
            }
        }
        self.sense();
    }

    fn take_on_speeds(&mut self) {
        for index in 0..self.trains.len() {
            let velocity = self.velocity(&self.trains[index]);
            if velocity < 0 {
                self.trains[index].turn_round();
            }
            self.trains[index].speed = velocity.unsigned_abs() as usize;
        }
    }

    fn velocity(&self, train: &Train) -> i32 {
        let velocity_of = |engine: Vehicle| {
            let level = self.cabs[engine.name.0].level;
            let kind = self.sketch.trains[engine.name.0].engine.unwrap();
            SPEEDS[kind][level.unsigned_abs() as usize] as i32 * level.signum() * engine.facing
        };
        train.engines().into_iter().map(velocity_of).sum()
    }

    fn pursue(&mut self, engine: usize) {
        let cab = &mut self.cabs[engine];
        if self.sketch.trains[engine].engine != Some(ACCELERATING) {
            cab.level = cab.wanted();
        }
        cab.next_step = cab
            .next_step
            .or(Some(self.tick + FINE))
            .filter(|_| cab.level != cab.wanted());
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Level(engine, level) => {
                let engines = self
                    .trains
                    .iter()
                    .map(Train::engines)
                    .find(|all| all.iter().any(|vehicle| vehicle.name.0 == engine));
                let engines = engines.unwrap();
                let present: i32 = engines
                    .iter()
                    .map(|vehicle| self.cabs[vehicle.name.0].level * vehicle.facing)
                    .sum();
                for vehicle in engines {
                    match &mut self.cabs[vehicle.name.0] {
                        cab if vehicle.name.0 == engine => {
                            (cab.level, cab.throttle) = (present * vehicle.facing, level as i32)
                        }
                        cab => cab.stop(),
                    }
                }
                self.pursue(engine);
            }
            Order::Reverse(engine, is_reverse) => {
                self.cabs[engine].is_reverse = is_reverse;
                self.pursue(engine);
            }
            Order::Uncouple(engine, is_on) => self.cabs[engine].uncouples = is_on,
            Order::Rail(spot, is_on) => self.is_on[spot] = is_on,
            Order::Turning(node, is_turning) if self.turning[node] != is_turning => {
                self.turning[node] = is_turning;
                let is_over = |train: &&Train| {
                    train
                        .cells
                        .iter()
                        .any(|cell| self.point(*cell) == Point::Node(node))
                };
                let over = Vec::from_iter(self.trains.iter().filter(is_over).map(Train::name));
                self.criticals
                    .extend(over.iter().map(|name| (1, format!("derailment({name})"))));
            }
            Order::Turning(..) => {}
        }
    }

    /// Sees what each front has come to, and returns whether that changes any speed.
    fn look(&mut self) -> bool {
        let mut couplings = Vec::new();
        let mut has_changed = false;
        self.trains.sort_by_key(Train::name);
        let points = Vec::from_iter(self.trains.iter().map(|train| self.points(train)));
        for (a, train) in self.trains.clone().iter().enumerate() {
            let front = self.point(train.cells[0]);
            let ahead = self.next(train.cells[0]);
            for (b, other) in self.trains.iter().enumerate() {
                for (_, outward, is_front) in points[b]
                    .iter()
                    .filter(|point| point.0 == front && !(a == b && point.2))
                {
                    let closing =
                        train.speed as i32 + other.speed as i32 * if *is_front { 1 } else { -1 };
                    let is_in_line = ahead.is_some() && ahead == outward.map(Cell::reversed);
                    if !is_in_line || closing > self.sketch.coupling_speed as i32 {
                        let names = [self.trains[a.min(b)].name(), self.trains[a.max(b)].name()];
                        self.criticals.push((
                            if a == b { 2 } else { 0 },
                            format!("collision({})", names.join(", ")),
                        ));
                    } else if closing > 0 && train.speed > 0 {
                        couplings.push((a, b, *is_front));
                    }
                }
            }
            match front {
                Point::Node(node) if train.speed > 0 && ahead.is_none() => {
                    has_changed = true;
                    if self.sketch.nodes[node].len() == 1 && self.sketch.flags[node] {
                        for engine in train.engines() {
                            self.halt(engine);
                        }
                    } else {
                        self.criticals
                            .push((1, format!("derailment({})", train.name())));
                    }
                }
                _ => {}
            }
        }
        if self.criticals.is_empty() {
            self.couple(&couplings);
        }
        has_changed || !couplings.is_empty()
    }

    fn halt(&mut self, engine: Vehicle) {
        let cab = &mut self.cabs[engine.name.0];
        let throttle = if cab.wanted() * engine.facing < 0 {
            cab.throttle
        } else {
            0
        };
        cab.stop();
        cab.throttle = throttle;
        self.pursue(engine.name.0);
    }

    fn couple(&mut self, couplings: &[(usize, usize, bool)]) {
        let mut left = Vec::from_iter(self.trains.drain(..).map(Some));
        let mut joined = Vec::new();
        for &(a, b, is_head_on) in couplings {
            if left[a].is_none() || left[b].is_none() {
                continue;
            }
            let [behind, mut whole] = [a, b].map(|index| left[index].take().unwrap());
            if is_head_on {
                whole.turn_round();
            }
            if !whole.engines().is_empty() {
                for vehicle in [whole.engines(), behind.engines()].concat().iter() {
                    self.cabs[vehicle.name.0].stop();
                }
            }
            whole.cells.extend(behind.cells);
            whole.vehicles.extend(behind.vehicles);
            joined.push(Train { speed: 0, ..whole });
        }
        self.trains = left.into_iter().flatten().chain(joined).collect();
    }

    /// Each coupling is taken to be as many cells further back as `setback` gives for its train's velocity.
    fn part(&mut self, setback: impl Fn(i32) -> usize) {
        for mut train in std::mem::take(&mut self.trains) {
            let velocity = self.velocity(&train);
            let whole = train.vehicles.clone();
            let driver = whole
                .iter()
                .position(|vehicle| vehicle.is_engine && self.cabs[vehicle.name.0].level != 0);
            for cut in (1..whole.len()).rev() {
                let cell: usize = whole[..cut].iter().map(|piece| piece.cells()).sum();
                let coupling = train.cells[cell + setback(velocity)];
                let mut rails = self
                    .sketch
                    .spots
                    .iter()
                    .zip(&self.is_on)
                    .filter(|(spot, is)| spot.kind == Kind::Decoupler && **is);
                let is_released = rails.any(|(rail, _)| self.meets(coupling, *rail).is_some())
                    || whole[cut - 1..=cut]
                        .iter()
                        .any(|vehicle| vehicle.is_engine && self.cabs[vehicle.name.0].uncouples);
                if is_released
                    && driver.is_none_or(|driver| {
                        if velocity > 0 {
                            driver < cut
                        } else {
                            driver >= cut
                        }
                    })
                {
                    let cells = train.cells.split_off(cell);
                    let vehicles = train.vehicles.split_off(cut);
                    self.trains.push(Train {
                        cells,
                        vehicles,
                        speed: 0,
                    });
                }
            }
            self.trains.push(train);
        }
    }

    fn sense(&mut self) {
        for (index, spot) in self
            .sketch
            .spots
            .iter()
            .enumerate()
            .filter(|(_, spot)| spot.kind != Kind::Decoupler)
        {
            // Spots start and end on whole millimetres, and no train is shorter than one.
            let cells = self
                .trains
                .iter()
                .flat_map(|train| &train.cells)
                .filter(|cell| cell.edge() % FINE == 0);
            let is_forward = cells.filter_map(|cell| self.meets(*cell, *spot)).max();
            if std::mem::replace(&mut self.is_on[index], is_forward.is_some())
                != is_forward.is_some()
            {
                let value = match (spot.kind, is_forward) {
                    (_, None) => "off",
                    (Kind::Direction, Some(true)) => "forward",
                    (Kind::Direction, Some(false)) => "backward",
                    _ => "on",
                };
                self.trace.push((self.tick, format!("s{index}({value})")));
            }
        }
    }
}
