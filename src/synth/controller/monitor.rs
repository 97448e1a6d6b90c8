//! A path as questions about the closed loop. A state may occur on it twice, so they take a slot
//! that follows the position, which no query in a file can do.

use tmcrl_model::{Int, Model, Place, Question, Slot, Statement};
use tmcrl_process::Query;
use tmcrl_term::logic::{Sort, Term};

use super::path::Path;
use crate::questions::{deadlock, timelock, without_atoms};

pub struct Monitor<'a> {
    path: &'a Path,
    /// The position before the last step, since an effect cannot read the state that it leads to.
    before: Term,
    /// That the plant is in the state at each position.
    states: Vec<Term>,
}

impl<'a> Monitor<'a> {
    pub fn attach(path: &'a Path, closed_loop: &mut Model) -> Self {
        let mut model = closed_loop.to_parts();
        let var = model.variables.declare("position on the path", Sort::Nat);
        let slot = model.add_slot(Slot::new(var.clone(), 0));
        let is_in = |state: &Vec<_>| {
            Term::all(
                model
                    .components
                    .ids()
                    .zip(state)
                    .map(|(id, &location)| model.is_at(id, location)),
            )
        };
        let monitor = Self {
            path,
            before: var.term(),
            states: path.states.iter().map(is_in).collect(),
        };
        let update = |(from, to): (usize, usize)| {
            let set = Statement::Assign(Place::single(slot), Int::Constant(to as i64));
            Some(Statement::If(
                model.integer(&monitor.has_left(from))?,
                vec![set],
                Vec::new(),
            ))
        };
        let updates = Vec::from_iter(monitor.steps().filter_map(update));
        let mut is_first = model.edges.map(|_| true);
        for part in model.syncs.values().flat_map(|sync| &sync.parts[1..]) {
            for &edge in part.edges.iter() {
                is_first[edge] = false;
            }
        }
        for edge in model.edges.ids().filter(|&edge| is_first[edge]) {
            model.edges[edge].rule.effect.extend(updates.clone());
        }
        *closed_loop = model.build();
        monitor
    }

    pub fn steps(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.states.len()).filter_map(|from| Some((from, self.path.after(from)?)))
    }

    fn was_at(&self, position: usize) -> Term {
        self.before.equals_number(&Term::number(position as i64))
    }

    fn has_left(&self, position: usize) -> Term {
        Term::any(
            self.path
                .after(position)
                .map(|next| self.was_at(position).and(&self.states[next])),
        )
    }

    fn is_at(&self, position: usize) -> Term {
        let arrivals = self
            .steps()
            .filter(|&(_, to)| to == position)
            .map(|(from, _)| self.was_at(from));
        Term::any(arrivals.chain([self.was_at(position)])).and(&self.states[position])
    }

    /// That the plant is on the path with `also` true of its position, or has come to the end.
    fn keeps_to_path(&self, also: impl Fn(usize) -> Term) -> Query<Term> {
        Query::Invariantly(Term::any((0..self.states.len()).map(|position| {
            if self.path.ends_at(position) {
                self.is_at(position).or(&self.was_at(position))
            } else {
                self.is_at(position).and(&also(position))
            }
        })))
    }

    pub fn stays(&self) -> Question {
        without_atoms(self.keeps_to_path(|_| Term::truth(true)))
    }

    /// As `stays`, and neither time stops nor the plant while a step is still to come.
    pub fn stays_alive(&self) -> Question {
        let deadlock = deadlock();
        let timelock = timelock();
        let is_stuck = |position| {
            if self.path.after(position).is_some() {
                deadlock.var.term()
            } else {
                timelock.var.term()
            }
        };
        let query = self.keeps_to_path(|position| is_stuck(position).not());
        Question::new(query, vec![deadlock, timelock])
    }

    pub fn can_leave(&self, position: usize) -> Question {
        without_atoms(Query::Possibly(self.has_left(position)))
    }

    /// That each of `positions` is always left. Those that are not adjacent share a question.
    pub fn always_leaves(&self, positions: &[usize]) -> Vec<Question> {
        let class = |position: usize| {
            if position + 1 == self.states.len() {
                2
            } else {
                position % 2
            }
        };
        let within = |wanted| {
            Term::any(
                positions
                    .iter()
                    .filter(|&&position| class(position) == wanted)
                    .map(|&position| self.is_at(position)),
            )
        };
        let classes = (0..3).map(within).filter(|condition| !condition.is_false());
        classes
            .map(|condition| without_atoms(Query::LeadsTo(condition.clone(), condition.not())))
            .collect()
    }
}
