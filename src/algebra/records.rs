//! Extra parameters that record the latest argument given to a parameter that a query names.
//!
//! A linear form does not keep the user's parameters as they were written: equations share them,
//! drop them between actions, and unfold some calls only with the next step. So a call leaves
//! *notes*, which are calls of empty equations, and the encoding of control states turns each note
//! into an assignment to its record. Without subjects, none of this happens.

use egg::Id;
use rustc_hash::FxHashMap;
use tmcrl_base::Table;
use tmcrl_process::linear::{Call, EquationId, Head, Header, Record, SubjectId, Updates};
use tmcrl_term::logic::{Sort, Substitution, Term, Var};

use super::graph::{Body, Equation, Graph, Node, Tables};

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
    pub fn install(tables: &mut Tables, subjects: Table<SubjectId, Subject>) {
        let spec = tables.theory.spec.clone();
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
            let formals: Vec<(EquationId, Term)> =
                tables.equations.iter().filter_map(formal).collect();
            let value = add_holder(tables, subject.sort.clone(), vec![Record::Value(id)]);
            let presence = add_holder(tables, Sort::Bool, vec![Record::Presence(id)]);
            for (equation, formal) in formals {
                let notes = [note(value, formal), note(presence, Term::truth(true))];
                tables
                    .records
                    .notes
                    .entry(equation)
                    .or_default()
                    .extend(notes);
            }
        }
        tables.records.subjects = subjects;
    }

    pub fn is_note(&self, call: &Call) -> bool {
        self.holders.contains_key(&call.equation)
    }

    pub fn held_in(&self, var: &Var) -> &[Record] {
        self.contents.get(var).map_or(&[], Vec::as_slice)
    }

    /// Records the formals of `equation` in its linear form. One that is handed as it is to a
    /// single parameter of the same name stands for that parameter; any other is constant.
    pub fn add_to(&self, header: &mut Header, equation: EquationId) {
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
                ),
            }
            header.record(Term::truth(true), Sort::Bool, vec![Record::Presence(id)]);
        }
    }

    /// Makes `equation`, whose formals are the parameters of `header`, pass their records on.
    pub fn pass_on(tables: &mut Tables, equation: EquationId, header: &Header) {
        for parameter in header
            .parameters
            .iter()
            .filter(|parameter| !parameter.records.is_empty())
        {
            let holder = add_holder(
                tables,
                parameter.var.sort().clone(),
                parameter.records.clone(),
            );
            tables
                .records
                .notes
                .entry(equation)
                .or_default()
                .push(note(holder, parameter.var.term()));
        }
    }
}

fn add_holder(tables: &mut Tables, sort: Sort, records: Vec<Record>) -> EquationId {
    let var = Var::new("record", sort);
    let id = tables.equations.push(Equation::new(
        String::new(),
        vec![var.clone()],
        Body::Alias(Vec::new()),
    ));
    tables.records.holders.insert(id, var.clone());
    tables.records.contents.insert(var, records);
    id
}

fn note(holder: EquationId, value: Term) -> Call {
    Call {
        equation: holder,
        arguments: vec![value],
        risk: None,
    }
}

/// The notes of `call` and of the calls that it stands for, and the last of those with its body.
fn follow(tables: &Tables, mut call: Call) -> (Vec<Call>, Option<(Call, Id)>) {
    let mut notes = Vec::new();
    loop {
        let equation = &tables.equations[call.equation];
        let binding = Substitution::zip(&equation.formals, &call.arguments);
        // The linear form of a static body has the records of its formals.
        if !matches!(equation.body, Body::Static(_)) {
            let of_equation = tables
                .records
                .notes
                .get(&call.equation)
                .into_iter()
                .flatten();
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

pub fn notes_of(tables: &Tables, call: &Call) -> Vec<Call> {
    if tables.records.notes.is_empty() {
        Vec::new()
    } else {
        follow(tables, call.clone()).0
    }
}

/// The assignments to records on entering a call: its own notes, and those of the calls at the
/// start of its body to which conditions leave no alternative.
#[derive(Default)]
pub struct Entries {
    /// Over the formals of a sequential equation.
    of_bodies: FxHashMap<EquationId, Updates>,
}

impl Entries {
    /// The assignments of `notes`, and then those on entering `call`.
    pub fn after(&mut self, graph: &Graph, notes: &[Call], call: Option<&Call>) -> Updates {
        let tables = &graph.analysis;
        if tables.records.notes.is_empty() {
            return Updates::new();
        }
        let (of_call, last) = call.map_or((Vec::new(), None), |call| follow(tables, call.clone()));
        let assignment = |note: &Call| {
            (
                tables.records.holders[&note.equation].clone(),
                note.arguments[0].clone(),
            )
        };
        let mut updates: Updates = notes.iter().chain(&of_call).map(assignment).collect();
        let Some((last, body)) = last else {
            return updates;
        };
        if !self.of_bodies.contains_key(&last.equation) {
            let of_body = self.of_term(graph, body);
            self.of_bodies.insert(last.equation, of_body);
        }
        let mut known =
            Substitution::zip(&tables.equations[last.equation].formals, &last.arguments);
        known.extend(updates.clone());
        let inner = self.of_bodies[&last.equation].iter();
        updates.extend(inner.map(|(record, value)| (record.clone(), known.apply(value))));
        updates
    }

    fn of_term(&mut self, graph: &Graph, id: Id) -> Updates {
        let mut updates = Updates::new();
        let mut branch = |part: Id, condition: &dyn Fn() -> Term| {
            for (record, value) in self.of_term(graph, part) {
                let otherwise = updates.remove(&record).unwrap_or_else(|| record.term());
                updates.insert(record, Term::if_else(&condition(), &value, &otherwise));
            }
        };
        match graph.id_to_node(id) {
            Node::Call(call) => return self.after(graph, &[], Some(call)),
            Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
                return self.of_term(graph, *first);
            }
            Node::Guard(condition, part) => branch(*part, &|| condition.clone()),
            Node::Conditional(decision, parts) => {
                decision
                    .guards()
                    .iter()
                    .zip(parts)
                    .for_each(|(guard, &part)| branch(part, &|| guard.clone()));
            }
            Node::Choice(parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    let others = || parts[..index].iter().chain(&parts[index + 1..]);
                    let is_alone = || Term::all(others().map(|&other| may_act(graph, other).not()));
                    branch(part, &|| may_act(graph, part).and(&is_alone()));
                }
            }
            _ => {}
        }
        updates
    }
}

/// False only where the conditions in a term leave it neither an action nor a call to start with.
fn may_act(graph: &Graph, id: Id) -> Term {
    match graph.id_to_node(id) {
        Node::Atom(head) => Term::truth(matches!(head, Head::Action(_))),
        Node::Faulty(..) => Term::truth(false),
        Node::Choice(parts) => Term::any(parts.iter().map(|&part| may_act(graph, part))),
        Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
            may_act(graph, *first)
        }
        Node::Guard(condition, part) => condition.and(&may_act(graph, *part)),
        Node::Conditional(decision, parts) => Term::any(
            decision
                .guards()
                .iter()
                .zip(parts)
                .map(|(guard, &part)| guard.and(&may_act(graph, part))),
        ),
        binder @ (Node::Sum(_, body) | Node::Flow(_, body)) => {
            may_act(graph, *body).map_literals(&mut |literal| {
                if literal.variables().iter().any(|var| binder.binds(var)) {
                    Term::truth(true)
                } else {
                    literal.clone()
                }
            })
        }
        _ => Term::truth(true),
    }
}
