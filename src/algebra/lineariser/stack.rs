//! The calls that irregular recursion leaves pending, as a parameter of a sort made for them.
//!
//! `P(n) = a . P(n + 1) . b(n) + c` pushes a frame for `b(n)` with each `a`. Whatever would
//! terminate goes on with the top frame, and terminates only if there is none.

use std::sync::Arc;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Call, DataType, EquationId};
use tmcrl_term::logic::{Function, Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::terms::{Equation, Equations};

pub struct Stack {
    rewriter: Rewriter,
    pub var: Var,
    empty: Arc<Function>,
    is_empty: Arc<Function>,
    pop: Arc<Function>,
    frames: IndexMap<EquationId, Frame>,
}

/// A pending call of one equation.
struct Frame {
    is_top: Arc<Function>,
    fields: Vec<Arc<Function>>,
    push: Arc<Function>,
    /// `push` of variables, the rest of the stack last.
    pattern: Term,
    field_rules: Vec<(Term, Term)>,
}

/// How to go on with one kind of frame.
pub struct Resumption {
    pub condition: Term,
    pub call: Call,
    pub rest: Term,
}

impl Stack {
    pub fn new(theory: &Theory) -> Self {
        let data = &theory.data;
        let sort = Sort::Opaque(data.unused_name("Stack").into());
        Self {
            rewriter: data.rewriter().clone(),
            empty: data.declare("empty_stack", Vec::new(), sort.clone(), true),
            is_empty: data.declare("is_empty_stack", vec![sort.clone()], Sort::Bool, false),
            pop: data.declare("pop", vec![sort.clone()], sort.clone(), false),
            var: theory.variables().declare("stack", sort),
            frames: IndexMap::new(),
        }
    }

    pub fn empty(&self) -> Term {
        self.rewriter.call(&self.empty, Vec::new())
    }

    pub fn is_empty(&self) -> Term {
        self.read(&self.is_empty)
    }

    fn read(&self, map: &Arc<Function>) -> Term {
        self.rewriter.call(map, vec![self.var.term()])
    }

    /// Moves all calls but the first onto `rest`, if more and more could pile up behind it.
    pub fn spill(
        &mut self,
        theory: &Theory,
        equations: &Equations,
        calls: &mut Vec<Call>,
        mut rest: Term,
    ) -> Term {
        if !calls
            .iter()
            .skip(1)
            .any(|call| equations[call.equation].may_pile_up)
        {
            return rest;
        }
        for call in calls.drain(1..).rev() {
            let frame = self
                .frames
                .entry(call.equation)
                .or_insert_with(|| Frame::new(theory, &equations[call.equation], &self.var));
            rest = theory
                .rewriter()
                .call(&frame.push, [call.arguments, vec![rest]].concat());
        }
        rest
    }

    /// For the kinds of frame in the order in which they were first pushed.
    pub fn resumption(&self, kind: usize) -> Option<Resumption> {
        let (&equation, frame) = self.frames.get_index(kind)?;
        let arguments = frame.fields.iter().map(|field| self.read(field)).collect();
        let call = Call {
            equation,
            arguments,
            risk: None,
        };
        Some(Resumption {
            condition: self.read(&frame.is_top),
            call,
            rest: self.read(&self.pop),
        })
    }

    /// For each kind of frame, a stack with one on top, and the call that it stands for.
    pub fn shapes(&self) -> Vec<(Term, Call)> {
        let shape = |(&equation, frame): (&EquationId, &Frame)| {
            let values = frame.field_rules.iter().map(|(_, value)| value.clone());
            (
                frame.pattern.clone(),
                Call {
                    equation,
                    arguments: values.collect(),
                    risk: None,
                },
            )
        };
        self.frames.iter().map(shape).collect()
    }

    /// Completes the sort, now that all kinds of frame are known.
    pub fn finish(self, theory: &Theory) -> DataType {
        let shapes = Vec::from_iter(
            [self.empty()]
                .into_iter()
                .chain(self.frames.values().map(|frame| frame.pattern.clone())),
        );
        let rule = |map: &Arc<Function>, shape: &Term, result| {
            (Term::unevaluated(map, vec![shape.clone()]), result)
        };
        let recognisers = [&self.is_empty]
            .into_iter()
            .chain(self.frames.values().map(|frame| &frame.is_top));
        let mut maps = Vec::from_iter(recognisers.zip(&shapes).map(|(map, recognised)| {
            (
                map.clone(),
                Vec::from_iter(
                    shapes
                        .iter()
                        .map(|shape| rule(map, shape, Term::truth(shape == recognised))),
                ),
            )
        }));
        maps.push((
            self.pop.clone(),
            shapes[1..]
                .iter()
                .map(|shape| rule(&self.pop, shape, self.var.term()))
                .collect(),
        ));
        for (map, rules) in maps.iter() {
            theory.rewriter().define_by_equations(map, rules);
        }
        let frames = self.frames.values();
        let (maps, rules): (Vec<_>, Vec<_>) = maps.into_iter().unzip();
        DataType {
            sort: self.var.sort().clone(),
            constructors: [self.empty]
                .into_iter()
                .chain(frames.clone().map(|frame| frame.push.clone()))
                .collect(),
            maps: maps
                .into_iter()
                .chain(frames.clone().flat_map(|frame| frame.fields.clone()))
                .collect(),
            rules: rules
                .into_iter()
                .flatten()
                .chain(frames.flat_map(|frame| frame.field_rules.clone()))
                .collect(),
        }
    }
}

impl Frame {
    fn new(theory: &Theory, equation: &Equation, stack: &Var) -> Self {
        let data = &theory.data;
        let sort = stack.sort();
        let vars = Vec::from_iter(
            equation
                .formals
                .iter()
                .map(|var| theory.variables().copy(var))
                .chain([stack.clone()]),
        );
        let domain = vars.iter().map(|var| var.sort().clone()).collect();
        let push = data.declare(
            &format!("push_{}", equation.name),
            domain,
            sort.clone(),
            true,
        );
        let pattern = theory
            .rewriter()
            .call(&push, vars.iter().map(Var::term).collect());
        let field = |var: &Var| {
            let name = format!("{}_of_{}", var.name(), equation.name);
            let map = data.declare(&name, vec![sort.clone()], var.sort().clone(), false);
            let rule = (Term::unevaluated(&map, vec![pattern.clone()]), var.term());
            data.rewriter()
                .define_by_equations(&map, std::slice::from_ref(&rule));
            (map, rule)
        };
        let (fields, field_rules) = vars[..equation.formals.len()].iter().map(field).unzip();
        let is_top = data.declare(
            &format!("is_{}", equation.name),
            vec![sort.clone()],
            Sort::Bool,
            false,
        );
        Self {
            is_top,
            fields,
            push,
            pattern,
            field_rules,
        }
    }
}
