//! Extra parameters that record the latest argument given to a parameter that a query names.
//!
//! A linear form does not keep the user's parameters as they were written: equations share them,
//! drop them between actions, and unfold some calls only with the next step. So a call leaves
//! *notes*, which are calls of empty equations, and the encoding of control states turns each note
//! into an assignment to its record. Without subjects, none of this happens.

use egg::Id;
use rustc_hash::FxHashMap;
use tmcrl_base::Table;
use tmcrl_process::Spec;
use tmcrl_process::linear::{Call, EquationId, Header, Record, SubjectId};
use tmcrl_term::logic::{Sort, Supply, Term, Var};

use super::{Body, Equation, Equations};

/// The parameters called `name` of one process, or of any.
#[derive(Clone, PartialEq, Eq)]
pub struct Subject {
    pub process: Option<String>,
    pub name: String,
    /// It admits the values of all of them.
    pub sort: Sort,
}

#[derive(Default)]
pub struct Records {
    subjects: Table<SubjectId, Subject>,
    /// What a call of an equation writes, over its formals.
    notes: FxHashMap<EquationId, Vec<Call>>,
    /// The empty equations, each with the variable that its calls assign.
    holders: FxHashMap<EquationId, Var>,
    contents: FxHashMap<Var, Vec<Record>>,
}

impl Subject {
    pub fn is_alike(&self, name: &str, sort: &Sort) -> bool {
        self.name == name && (self.sort == *sort || self.sort.is_numeric() && sort.is_numeric())
    }
}

impl Records {
    /// Makes the equations of the specification leave notes. No rule may have been applied yet.
    pub fn install(
        &mut self,
        spec: &Spec,
        equations: &mut Equations,
        subjects: Table<SubjectId, Subject>,
    ) {
        for (id, subject) in subjects.iter() {
            let is_meant = |name: &String| match &subject.process {
                Some(process) => process == name,
                None => spec.processes.values().any(|process| process.name == *name),
            };
            let formal = |(equation, definition): (EquationId, &Equation)| {
                let formal = definition
                    .formals
                    .iter()
                    .find(|formal| subject.is_alike(formal.name(), formal.sort()));
                Some((
                    equation,
                    formal.filter(|_| is_meant(&definition.name))?.term(),
                ))
            };
            let formals: Vec<(EquationId, Term)> = equations.iter().filter_map(formal).collect();
            let value = self.add_holder(equations, subject.sort.clone(), vec![Record::Value(id)]);
            let presence = self.add_holder(equations, Sort::Bool, vec![Record::Presence(id)]);
            for (equation, formal) in formals {
                let notes = [note(value, formal), note(presence, Term::truth(true))];
                self.notes.entry(equation).or_default().extend(notes);
            }
        }
        self.subjects = subjects;
    }

    pub fn is_note(&self, call: &Call) -> bool {
        self.holders.contains_key(&call.equation)
    }

    pub fn held_in(&self, var: &Var) -> &[Record] {
        self.contents.get(var).map_or(&[], Vec::as_slice)
    }

    /// Records the formals of `equation` in its linear form. One that is handed as it is to a
    /// single parameter of the same name stands for that parameter; any other is constant.
    pub fn add_to(&self, header: &mut Header, equation: EquationId, variables: &Supply) {
        for note in self.notes.get(&equation).into_iter().flatten() {
            let [Record::Value(id)] = *self.held_in(&self.holders[&note.equation]) else {
                continue;
            };
            let subject = &self.subjects[id];
            let argument = &note.arguments[0];
            let is_bare = |record: &Record| {
                matches!(record, Record::Value(other) if self.subjects[*other].process.is_none()
                    && self.subjects[*other].is_alike(&subject.name, &subject.sort))
            };
            let mut receivers: Vec<_> = (header.parameters.iter_mut())
                .filter(|parameter| {
                    parameter.initial == *argument && parameter.records.iter().any(is_bare)
                })
                .collect();
            match (receivers.as_mut_slice(), &subject.process) {
                ([_, ..], None) => continue,
                ([only], Some(_)) => only.records.push(Record::Value(id)),
                _ => header.record(
                    argument.clone(),
                    subject.sort.clone(),
                    vec![Record::Value(id)],
                    variables,
                ),
            }
            header.record(
                Term::truth(true),
                Sort::Bool,
                vec![Record::Presence(id)],
                variables,
            );
        }
    }

    /// Makes `equation`, whose formals are the parameters of `header`, pass their records on.
    pub fn pass_on(&mut self, equations: &mut Equations, equation: EquationId, header: &Header) {
        for parameter in header
            .parameters
            .iter()
            .filter(|parameter| !parameter.records.is_empty())
        {
            let holder = self.add_holder(
                equations,
                parameter.var.sort().clone(),
                parameter.records.clone(),
            );
            self.notes
                .entry(equation)
                .or_default()
                .push(note(holder, parameter.var.term()));
        }
    }

    /// Whether no call leaves a note.
    pub fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    /// The record that `note` writes, and the value.
    pub fn assignment(&self, note: &Call) -> (Var, Term) {
        (
            self.holders[&note.equation].clone(),
            note.arguments[0].clone(),
        )
    }

    pub fn notes_of(&self, equations: &Equations, call: &Call) -> Vec<Call> {
        if self.is_empty() {
            Vec::new()
        } else {
            self.follow(equations, call.clone()).0
        }
    }

    /// The notes of `call` and of the calls that it stands for, and the last of those with its
    /// body.
    pub fn follow(&self, equations: &Equations, mut call: Call) -> (Vec<Call>, Option<(Call, Id)>) {
        let mut notes = Vec::new();
        loop {
            let equation = &equations[call.equation];
            let binding = equations.binding(&call);
            // The linear form of a static body has the records of its formals.
            if !matches!(equation.body, Body::Static(_)) {
                let of_equation = self.notes.get(&call.equation).into_iter().flatten();
                notes.extend(of_equation.map(|note| note.substituted(&binding)));
            }
            let next = match &equation.body {
                Body::Sequential(body) => return (notes, Some((call, *body))),
                Body::Alias(calls) => calls.first(),
                Body::Static(_) => equation.solution.as_ref(),
            };
            let Some(next) = next else {
                return (notes, None);
            };
            call = next.substituted(&binding);
        }
    }

    fn add_holder(
        &mut self,
        equations: &mut Equations,
        sort: Sort,
        records: Vec<Record>,
    ) -> EquationId {
        let var = equations.variables.declare("record", sort);
        let id = equations.push(Equation::new(
            String::new(),
            vec![var.clone()],
            Body::Alias(Vec::new()),
        ));
        self.holders.insert(id, var.clone());
        self.contents.insert(var, records);
        id
    }
}

fn note(holder: EquationId, value: Term) -> Call {
    Call {
        equation: holder,
        arguments: vec![value],
        risk: None,
    }
}
