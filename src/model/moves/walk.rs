//! Building each step from one state: edges, their picks, and the partners of a synchronisation.

use tmcrl_base::TableIndex;

use super::{Absence, Step, Stepper};
use crate::effort::{CHOICES_PER_POLL, MAX_PICKS};
use crate::{EdgeId, Fault, Need, Pick, Rule, SyncId, Value};

pub(super) struct Walk<'a, 'm, F> {
    pub stepper: &'a Stepper<'m>,
    pub step: &'a mut Step,
    pub visit: &'a mut F,
    pub is_committed: bool,
    pub choices: u32,
}

/// What follows once an edge has its picks.
#[derive(Clone, Copy)]
pub(super) enum Next<'a> {
    Offer,
    /// Choosing for the parts from this one on.
    Join(SyncId, usize),
    Start(&'a Rule),
}

impl<E: From<Fault>, F: FnMut(&mut Step) -> Result<(), E>> Walk<'_, '_, F> {
    pub fn starts(&mut self) -> Result<(), E> {
        let given = self.stepper.starts;
        let plain = Rule::default();
        for (index, rule) in given
            .iter()
            .chain(given.is_empty().then_some(&plain))
            .enumerate()
        {
            self.step.start = index;
            if rule.test.holds(&self.step.source)? {
                self.pick(&rule.picks, Next::Start(rule))?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn with_edge(&mut self, edge: EdgeId, next: Next<'_>) -> Result<(), E> {
        let plan = &self.stepper.plans[edge];
        if plan.is_enabled(&self.step.source)? {
            self.step.edges.push(edge);
            if plan.picks.is_empty() {
                self.go_on(next)
            } else {
                self.pick(plan.picks, next)
            }?;
            self.step.edges.pop();
        }
        Ok(())
    }

    /// One state can have exponentially many combinations, of which the visitor may be shown none.
    #[inline(always)]
    fn count_choice(&mut self) -> Result<(), Fault> {
        self.choices += 1;
        if self.choices == CHOICES_PER_POLL {
            self.choices = 0;
            self.stepper.poll()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn go_on(&mut self, next: Next<'_>) -> Result<(), E> {
        self.count_choice()?;
        match next {
            Next::Join(sync, position) if position < self.stepper.parts[sync].len() => {
                self.join(sync, position)
            }
            Next::Offer | Next::Join(..) => self.offer(None),
            Next::Start(rule) => self.offer(Some(rule)),
        }
    }

    fn pick(&mut self, picks: &[Pick], next: Next<'_>) -> Result<(), E> {
        let Some((pick, rest)) = picks.split_first() else {
            return self.go_on(next);
        };
        let low = pick.low.value(&self.step.source)?;
        let high = pick.high.value(&self.step.source)?;
        if high.saturating_sub(low) >= MAX_PICKS {
            return Err(Fault::TooManyPicks.into());
        }
        for value in low..=high {
            self.count_choice()?;
            self.step.source[pick.slot.index()] =
                Value::try_from(value).map_err(|_| Fault::Overflow)?;
            self.pick(rest, next)?;
        }
        self.step.source[pick.slot.index()] = 0;
        Ok(())
    }

    /// Chooses for each part from `position` on.
    pub fn join(&mut self, sync: SyncId, position: usize) -> Result<(), E> {
        let stepper = self.stepper;
        let next = Next::Join(sync, position + 1);
        let Some(part) = stepper.parts[sync].get(position) else {
            return Ok(());
        };
        let edges = part.leaving(&self.step.source);
        for &(_, edge) in edges {
            self.with_edge(edge, next)?;
        }
        if part.need == Need::Strong {
            return Ok(());
        }
        let mut may_take_part = false;
        let mut must_take_part = false;
        for plan in edges.iter().map(|&(_, edge)| &stepper.plans[edge]) {
            if plan.is_enabled(&self.step.source)? {
                may_take_part = true;
                must_take_part |= plan.guard.is_none();
            }
        }
        if !must_take_part {
            self.step.absent.push(Absence {
                sync,
                part: position,
                is_lost: false,
            });
            self.go_on(next)?;
            self.step.absent.pop();
        }
        if may_take_part && part.need == Need::Lossy {
            self.step.absent.push(Absence {
                sync,
                part: position,
                is_lost: true,
            });
            self.step.lost.push(part.component);
            self.go_on(next)?;
            self.step.lost.pop();
            self.step.absent.pop();
        }
        Ok(())
    }

    fn offer(&mut self, start: Option<&Rule>) -> Result<(), E> {
        let stepper = self.stepper;
        let step = &mut *self.step;
        let plans = step.edges.iter().map(|&edge| &stepper.plans[edge]);
        if start.is_none()
            && !plans
                .clone()
                .any(|plan| !self.is_committed || plan.leaves_committed)
        {
            return Ok(());
        }
        step.guard.reset();
        if let Some(start) = start {
            step.guard.require(&start.guard, true, &step.source)?;
        }
        for guard in plans.filter_map(|plan| plan.guard) {
            step.guard.require(guard, true, &step.source)?;
        }
        if !step.absent.is_empty() {
            stepper.account_for_absent(step)?;
        }
        if step.guard.is_false() {
            Ok(())
        } else {
            (self.visit)(step)
        }
    }
}

impl Stepper<'_> {
    /// Adds to the guard that each weak part that stays out could take part, or could not.
    fn account_for_absent(&self, step: &mut Step) -> Result<(), Fault> {
        for &Absence {
            sync,
            part,
            is_lost,
        } in &step.absent
        {
            let rules = self.parts[sync][part]
                .leaving(&step.source)
                .iter()
                .map(|&(_, edge)| &self.edges[edge].rule);
            // `join` has evaluated these tests, so none of them faults.
            let mut guards = rules
                .filter(|rule| rule.test.holds(&step.source) == Ok(true))
                .map(|rule| &rule.guard);
            if is_lost {
                step.guard.require_any(guards, true, &step.source)?;
            } else {
                guards.try_for_each(|guard| step.guard.require(guard, false, &step.source))?;
            }
        }
        Ok(())
    }
}
