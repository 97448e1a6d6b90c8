//! The ways to store the joint state of a group: as one constant, as one number, or as a phase and
//! an index.

use std::sync::Arc;

use indexmap::IndexMap;
use tmcrl_base::{Table, TableIndex};
use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Parameter, Summand};
use tmcrl_term::logic::{Constants, Enumeration, Sort, Substitution, Term};

use super::group::{Group, JointStateId};
use super::names::{self, ParameterNames, StateNames, TakenNames};
use super::phases::{Departures, Phase};

pub struct Encoding {
    /// One, or a phase and then an index.
    pub parameters: Vec<Parameter>,
    /// Their values.
    pub states: Table<JointStateId, Substitution>,
}

impl Encoding {
    /// The summand at `position`, over the new parameters.
    pub fn summand(&self, group: &Group, position: usize, summand: &Summand) -> Summand {
        let Some(usage) = group.uses.get(&position) else {
            return summand.clone();
        };
        let cases = usage.conditions.iter();
        let condition = Term::any(cases.map(|(rest, states)| self.test(states).and(rest)));
        let mut encoded = group.taken_out_of(summand, condition);
        for (var, value) in usage
            .target
            .iter()
            .flat_map(|&target| self.states[target].iter())
        {
            encoded.next.assign(var, value.clone());
        }
        encoded
    }

    /// True in `states`, and false in the other joint states.
    fn test(&self, states: &[JointStateId]) -> Term {
        if states.len() == self.states.len() {
            return Term::truth(true);
        }
        let has_value = |state: &Substitution, parameter: &Parameter| {
            let var = parameter.var.term();
            state.rewriter().equals(&var, &state.apply(&var))
        };
        let mut by_phase = IndexMap::<Term, Vec<Term>>::new();
        for state in states.iter().map(|&state| &self.states[state]) {
            let indices = by_phase.entry(has_value(state, &self.parameters[0]));
            let index = self.parameters.get(1).map(|index| has_value(state, index));
            indices.or_default().extend(index);
        }
        Term::any(by_phase.into_iter().map(|(phase, indices)| {
            let in_phase = self
                .states
                .values()
                .filter(|state| state.apply(&phase).is_true());
            if indices.is_empty() || indices.len() == in_phase.count() {
                phase
            } else {
                phase.and(&Term::any(indices))
            }
        }))
    }
}

#[derive(Clone, Copy)]
pub struct Encoder<'a> {
    pub theory: &'a Theory,
    pub group: &'a Group<'a>,
    pub process: &'a LinearProcess,
    pub taken: &'a TakenNames,
}

/// A new parameter, with its value in each joint state.
struct Column {
    stem: String,
    sort: Sort,
    values: Table<JointStateId, Term>,
}

/// How the states of a phase get their indices.
#[derive(Clone, Copy)]
enum Order {
    /// As they are found, so that the station that holds the token first is the first.
    Found,
    /// As their summands number them.
    Numbered,
}

impl Encoder<'_> {
    /// Those that say the most come first.
    pub fn candidates(&self) -> Vec<Encoding> {
        let group = self.group;
        let states = group.states.values().as_slice();
        // Classic µCRL has no enumerations, and writes our numbers as constants of one sort.
        let has_numbers = !self.theory.spec.conventions.lacks_arithmetic;
        let names = StateNames::of(&group.members, states);
        let mut candidates = Vec::new();
        if let Some(position) = names.as_ref().and_then(StateNames::only_member) {
            let member = group.members[position];
            candidates.push(vec![Column {
                stem: member.stem.clone(),
                sort: member.var.sort().clone(),
                values: group.states.map(|values| values[position].clone()),
            }]);
        } else if group.members.len() > 1 && states.len() > 1 && (has_numbers || names.is_none()) {
            let alone = Vec::from_iter(group.states.ids().map(|state| vec![state]));
            let column = self.constants(&alone, names.as_ref(), StateNames::of_state);
            candidates.extend(column.map(|column| vec![column]));
        }
        if has_numbers {
            candidates.extend(self.indexed(names.as_ref()));
        }
        let encoding = |columns| self.encoding(columns);
        candidates.into_iter().map(encoding).collect()
    }

    fn indexed(&self, names: Option<&StateNames>) -> Vec<Vec<Column>> {
        let departures = Departures::of(self.theory, self.group, &self.process.summands);
        let mut partitions = vec![departures.phases(), departures.refined_phases()];
        partitions.dedup();
        let mut candidates = Vec::new();
        for phases in &partitions {
            let large = Vec::from_iter(phases.iter().filter(|phase| phase.len() > 1));
            if let [only] = large[..]
                && phases.len() > 1
                && names.is_none()
            {
                candidates.push(vec![self.consecutive(&departures, only)]);
            }
            for order in [Order::Found, Order::Numbered] {
                let index = index(&departures, self.group, phases, order);
                if phases.len() == 1 {
                    candidates.push(vec![index]);
                } else if !large.is_empty()
                    && let Some(phase) = self.constants(phases, names, StateNames::of_phase)
                {
                    candidates.push(vec![phase, index]);
                }
            }
        }
        candidates
    }

    /// A constant for each phase. `None` if the members have names, and these give none for that.
    fn constants<'a>(
        &self,
        phases: &[Phase],
        names: Option<&StateNames<'a>>,
        name: fn(&StateNames<'a>, &[Term]) -> Option<String>,
    ) -> Option<Column> {
        let states = &self.group.states;
        let (sort, constants) = match names {
            Some(names) => {
                let of_phase = |phase: &Phase| {
                    let mut all = phase.iter().map(|&state| name(names, &states[state]));
                    let first = all.next()??;
                    all.all(|other| other.as_ref() == Some(&first))
                        .then_some(first)
                };
                let words: Vec<String> = phases.iter().map(of_phase).collect::<Option<_>>()?;
                names.enumerate(&words, self.taken)?
            }
            None => {
                let sort = Sort::Finite(Arc::new(Enumeration {
                    name: "Nat".to_owned(),
                    size: u32::try_from(phases.len()).ok()?,
                    constants: Constants::Numbered { first: 1 },
                }));
                let constants = sort.values();
                (sort, constants)
            }
        };
        let mut values = states.map(|_| Term::zero());
        for (phase, constant) in phases.iter().zip(constants) {
            phase
                .iter()
                .for_each(|&state| values[state] = constant.clone());
        }
        let stem = names.map_or_else(|| self.stem(), StateNames::stem);
        Some(Column { stem, sort, values })
    }

    /// Numbers all states as they are found, so that those of `phase` get the numbers that their
    /// summands give them, if they can.
    fn consecutive(&self, departures: &Departures, phase: &Phase) -> Column {
        let least = departures
            .numbers(phase)
            .and_then(|all| all.into_iter().min());
        let earlier = phase[0].index() as i64;
        let first = least.map_or(1, |least| (least - earlier).max(0));
        Column {
            stem: self.stem(),
            sort: Sort::Nat,
            values: (first..)
                .take(self.group.states.len())
                .map(Term::number)
                .collect(),
        }
    }

    /// For a number. What the lineariser has generated is called `s` again.
    fn stem(&self) -> String {
        let members = &self.group.members;
        if members.iter().any(|member| member.is_generated) {
            "s".to_owned()
        } else {
            names::joint_stem(members)
        }
    }

    fn encoding(&self, columns: Vec<Column>) -> Encoding {
        let members = &self.group.members;
        let mut names = ParameterNames::beside(&self.process.header, members.iter().copied());
        let mut parameters = Vec::new();
        let mut states = self
            .group
            .states
            .map(|_| self.theory.rewriter().substitution([]));
        for Column { stem, sort, values } in columns {
            let name = names.claim(&stem, members[0]);
            let var = self.theory.variables().declare(name, sort);
            for (state, value) in values.iter() {
                states[state].insert(var.clone(), value.clone());
            }
            parameters.push(Parameter {
                var,
                initial: values[JointStateId::new(0)].clone(),
                stem,
                is_generated: members.iter().all(|member| member.is_generated),
                ..members[0].clone()
            });
        }
        Encoding { parameters, states }
    }
}

/// Tells apart the states of each phase. It is 0 in a phase of one state.
fn index(departures: &Departures, group: &Group, phases: &[Phase], order: Order) -> Column {
    let mut values = group.states.map(|_| Term::zero());
    for phase in phases.iter().filter(|phase| phase.len() > 1) {
        let numbers = match (departures.numbers(phase), order) {
            (Some(numbers), Order::Numbered) => numbers,
            (numbers, _) => {
                let least = numbers.into_iter().flatten().min().unwrap_or(0);
                (least..).take(phase.len()).collect()
            }
        };
        for (&state, number) in phase.iter().zip(numbers) {
            values[state] = Term::number(number);
        }
    }
    Column {
        stem: "i".to_owned(),
        sort: Sort::Nat,
        values,
    }
}
