//! When a train next reaches something, and what happens when it does.

use tmcrl_base::number::Rational;

use super::coupling::Contact;
use super::train::Leg;
use super::{TrainId, World};
use crate::event::{Critical, Impact, Mishap};
use crate::layout::{Barrier, Mark, Stretch};

impl World<'_> {
    pub(super) fn reschedule(&mut self) {
        let mut trains = std::mem::take(&mut self.unscheduled);
        trains.sort_unstable();
        trains.dedup();
        for train in trains.drain(..) {
            self.arrivals.set(train, self.next_arrival(train));
        }
        self.unscheduled = trains;
    }

    /// Trains on different pieces can only meet at a node, where a front arrives anyway. So the one
    /// other train that matters is the next on the piece.
    fn next_arrival(&self, id: TrainId) -> Option<Rational> {
        let train = Some(&self.trains[id]).filter(|train| train.is_moving())?;
        let Leg { lane, entry } = train.leading_leg();
        let mark = self.layout.marks(*lane).get(train.marks_reached);
        let mut place = entry + mark.map_or(self.layout.length(*lane), |mark| &mark.stretch.near);
        let behind = [
            train.covered.front().map(|mark| &mark.stretch.far),
            train.legs.get(1).map(|leg| &leg.entry),
        ];
        if let Some(left) = behind.into_iter().flatten().min() {
            place = place.min(left + &train.length);
        }
        let time = train.time_at(&self.next_release(id).into_iter().fold(place, Rational::min));
        let obstacle = self
            .obstacle(id)
            .filter(|obstacle| obstacle.closing.sign().is_gt());
        Some(
            obstacle
                .map(|obstacle| &self.now + &(&obstacle.gap / &obstacle.closing))
                .into_iter()
                .fold(time, Rational::min),
        )
    }

    /// No speed changes while the trains that are due are looked at, so each sees the same.
    pub(super) fn handle_arrivals(&mut self) {
        let arrived = Vec::from_iter(std::iter::from_fn(|| self.arrivals.pop_due(&self.now)));
        for &train in &arrived {
            self.moves += 1;
            let front = self.trains[train].front(&self.now);
            self.move_front(train, &front);
            self.move_rear(train, &(&front - &self.trains[train].length));
            self.meet_barrier(train);
            if self.active_rails(train).next().is_some() {
                self.unsettled.insert(train);
            }
            self.contacts.extend(
                self.obstacle(train)
                    .and_then(|obstacle| Contact::with(train, obstacle)),
            );
        }
        self.unscheduled.extend(arrived);
        self.resolve_contacts();
    }

    /// Takes in the marks and the node that the front has reached.
    pub(super) fn move_front(&mut self, id: TrainId, front: &Rational) {
        loop {
            let leg = self.trains[id].leading_leg().clone();
            let progress = front - &leg.entry;
            let marks = &self.layout.marks(leg.lane)[self.trains[id].marks_reached..];
            for mark in marks
                .iter()
                .take_while(|mark| mark.stretch.near <= progress)
            {
                self.trains[id].marks_reached += 1;
                self.cover_mark(id, &leg, mark);
            }
            if progress < *self.layout.length(leg.lane) {
                return;
            }
            let onward = self.layout.onward(leg.lane, &self.settings);
            for other in Vec::from_iter(self.sideways(leg.lane)) {
                self.report(Critical::collision(
                    id,
                    other,
                    Impact::Sideways(self.layout.end(leg.lane)),
                ));
            }
            self.trains[id].barrier = onward.err();
            let Ok(lane) = onward else { return };
            let leg = Leg {
                lane,
                entry: front.clone(),
            };
            self.enter(id, leg.clone());
            self.trains[id].legs.push_back(leg);
            self.trains[id].marks_reached = 0;
        }
    }

    /// Lets go of the marks and the pieces that the rear has reached the end of.
    pub(super) fn move_rear(&mut self, id: TrainId, rear: &Rational) {
        while self.trains[id]
            .covered
            .front()
            .is_some_and(|mark| mark.stretch.far <= *rear)
        {
            self.uncover_mark(id);
        }
        while self.trains[id]
            .legs
            .get(1)
            .is_some_and(|next| next.entry <= *rear)
            && let Some(leg) = self.trains[id].legs.pop_front()
        {
            self.vacate(id, &leg);
        }
    }

    pub(super) fn cover_mark(&mut self, id: TrainId, Leg { lane, entry }: &Leg, mark: &Mark) {
        let stretch = Stretch {
            lane: *lane,
            near: entry + &mark.stretch.near,
            far: entry + &mark.stretch.far,
        };
        let covered = &mut self.trains[id].covered;
        let rank = covered.partition_point(|other| other.stretch.far <= stretch.far);
        covered.insert(
            rank,
            Mark {
                port: mark.port,
                stretch,
            },
        );
        self.cover[mark.port][lane.heading] += 1;
        self.changed_ports.push(mark.port);
    }

    /// Lets go of the hindmost mark, if there is one.
    pub(super) fn uncover_mark(&mut self, id: TrainId) -> bool {
        let Some(Mark { port, stretch }) = self.trains[id].covered.pop_front() else {
            return false;
        };
        self.cover[port][stretch.lane.heading] -= 1;
        self.changed_ports.push(port);
        true
    }

    fn meet_barrier(&mut self, id: TrainId) {
        let Some(barrier) = self.trains[id].barrier else {
            return;
        };
        let node = self.layout.end(self.trains[id].leading_leg().lane);
        match barrier {
            Barrier::OpenEnd => self.report(Critical::Derailment(id, Mishap::OffTheEnd, node)),
            Barrier::SwitchSetWrong => {
                self.report(Critical::Derailment(id, Mishap::Trailing, node))
            }
            Barrier::Buffer => self.halt_at_buffer(id, node),
        }
    }
}
