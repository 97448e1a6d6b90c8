//! A train at one instant, in a form that is easy to turn round, join and cut.

use tmcrl_base::number::Rational;

use crate::layout::{Layout, Stretch, VehicleId};

/// Both lists start at the front.
#[derive(Clone, Debug)]
pub struct Body {
    pub members: Vec<Member>,
    /// None is a single point.
    pub stretches: Vec<Stretch>,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub vehicle: VehicleId,
    /// Its nose points to the rear of the train.
    pub is_turned: bool,
}

impl Body {
    pub fn reversed(&self, layout: &Layout) -> Self {
        Self {
            members: self
                .members
                .iter()
                .rev()
                .map(|member| Member {
                    is_turned: !member.is_turned,
                    ..*member
                })
                .collect(),
            stretches: self
                .stretches
                .iter()
                .rev()
                .map(|stretch| stretch.reversed(layout))
                .collect(),
        }
    }

    /// Adds a body whose front touches the rear of this one.
    pub fn append(&mut self, behind: Self) {
        self.members.extend(behind.members);
        for stretch in behind.stretches {
            match self.stretches.last_mut() {
                Some(last) if last.lane == stretch.lane && last.near == stretch.far => {
                    last.near = stretch.near
                }
                _ => self.stretches.push(stretch),
            }
        }
    }

    /// Keeps the first `count` vehicles, and returns the others.
    pub fn split_off(&mut self, count: usize, layout: &Layout) -> Self {
        let members = self.members.split_off(count);
        let mut stretches = Vec::new();
        let mut missing = length(&members, layout);
        while missing.sign().is_gt() {
            let last = self
                .stretches
                .pop()
                .expect("the stretches are as long as the vehicles");
            let cut = (&last.near + &missing).min(last.far.clone());
            missing = &missing - &(&cut - &last.near);
            if cut < last.far {
                self.stretches.push(Stretch {
                    near: cut.clone(),
                    ..last.clone()
                });
            }
            stretches.push(Stretch { far: cut, ..last });
        }
        stretches.reverse();
        Self { members, stretches }
    }
}

pub fn length(members: &[Member], layout: &Layout) -> Rational {
    members.iter().fold(Rational::ZERO, |sum, member| {
        &sum + &layout.vehicles[member.vehicle].length
    })
}
