//! The rewrites that come from the specification: its equations, and the claims that are proved.

use std::collections::BTreeSet;

use egg::{Applier, Id, Language, PatternAst, RecExpr, Rewrite, Subst, Symbol};
use tmcrl_process::linear::Call;
use tmcrl_process::{ActionId, Relabelling};
use tmcrl_term::inductive::{InductiveProver, Variables};
use tmcrl_term::logic::{Sort, Substitution, Term, Var};

use super::analysis::{Aim, Classes, Context, Graph, Setting};
use super::insert::{Binders, Builder, Components};
use super::language::ENode;
use super::law::{is_full, pattern};
use super::matching::{Guess, Matcher};
use super::stuck;
use crate::rule::Rule;
use crate::sorts::misfit;
use crate::terms::{NodeId, Origin};

/// What stands before the name of a lemma in the name of its rewrite.
pub const LEMMA_PREFIX: &str = "lemma ";

/// One side of a lemma, which is looked for so that the other can be added to its class.
pub struct Trigger {
    lemma: usize,
    side: usize,
    shape: Shape,
    /// What the variables stand for in the terms that it is applied to.
    variables: Variables,
    pub pattern: RecExpr<ENode>,
    /// The variables of the lemma, and those that the pattern binds.
    pub unknowns: BTreeSet<Var>,
}

#[derive(Clone, Copy)]
enum Shape {
    Written,
    /// A subsystem that has a name is also found where its parts stand without it.
    Group,
}

impl Shape {
    fn build(
        self,
        builder: Builder<'_>,
        side: NodeId,
        values: &Substitution,
    ) -> Option<RecExpr<ENode>> {
        match self {
            Self::Written => builder.term(side, values),
            Self::Group => builder.group(side, values),
        }
    }
}

/// A pattern of the form `hide(hidden, encap(restriction, operands))`, with or without either.
pub struct Group<'t> {
    pub hidden: Option<&'t [ActionId]>,
    pub restriction: &'t Relabelling,
    pub operands: &'t [Id],
}

impl Trigger {
    /// A proof may need a lemma in either direction. A plan has no use for a larger side.
    pub fn all(setting: &mut Setting<'_>, aim: Aim) -> Vec<Self> {
        let Setting {
            theory,
            terms,
            lemmas,
            ..
        } = *setting;
        if lemmas.is_empty() {
            return Vec::new();
        }
        let variables = stuck::variables(theory, terms);
        let mut triggers = Vec::new();
        for (position, lemma) in lemmas.iter().enumerate() {
            let is_receptive = |side| stuck::can_receive_stuck_terms(theory, terms, side);
            if variables == Variables::AnyTerms && lemma.sides.into_iter().any(is_receptive) {
                continue;
            }
            let work = lemma
                .sides
                .map(|side| setting.summaries.of_composition(theory, terms, side).work);
            for side in [0, 1]
                .into_iter()
                .filter(|&side| aim == Aim::Proof || work[1 - side] <= work[side])
            {
                for shape in [Shape::Written, Shape::Group] {
                    let mut binders = Binders::default();
                    let builder = Builder::new(theory, terms, &mut binders, Components::Inlined);
                    let unchanged = theory.rewriter().substitution([]);
                    let Some(pattern) = shape.build(builder, lemma.sides[side], &unchanged) else {
                        continue;
                    };
                    let unknowns = lemma.variables.iter().chain(binders.variables());
                    triggers.push(Self {
                        lemma: position,
                        side,
                        shape,
                        variables,
                        pattern,
                        unknowns: unknowns.cloned().collect(),
                    });
                }
            }
        }
        triggers
    }

    pub fn group(&self) -> Option<Group<'_>> {
        let operator = |id: Id| match &self.pattern[id] {
            ENode::Operator(operator) => Some(&**operator),
            _ => None,
        };
        let mut node = &self.pattern[self.pattern.root()];
        let mut hidden = None;
        if let &ENode::Relabel([hiding, operand]) = node
            && let Some(Relabelling::Hide(actions)) = operator(hiding)
        {
            hidden = Some(actions.as_slice());
            node = &self.pattern[operand];
        }
        let &ENode::Merge([restriction, operands]) = node else {
            return None;
        };
        Some(Group {
            hidden,
            restriction: operator(restriction)?,
            operands: self.pattern[operands].children(),
        })
    }

    /// The value of each variable, if the lemma is about those. Soundness rests on this check.
    pub fn values(&self, setting: &Setting<'_>, guess: &Guess) -> Option<Vec<Term>> {
        let lemma = &setting.lemmas[self.lemma];
        let rewriter = setting.theory.rewriter();
        let condition = guess.values.apply(&lemma.condition);
        let mut values = Vec::new();
        let mut conditions = Vec::new();
        for var in &lemma.variables {
            let is_known =
                |value: &Term| !lemma.variables.iter().any(|other| value.mentions(other));
            let by_condition = || {
                rewriter
                    .solve_for(var, &condition)
                    .map(|(value, _)| value)
                    .filter(is_known)
            };
            let value = guess
                .values
                .get(var)
                .cloned()
                .or_else(by_condition)
                .or_else(|| var.sort().default_value())?;
            let sort = var.term().sort();
            if value.sort() != sort && (sort != Sort::Real || !value.is_integer()) {
                return None;
            }
            conditions.extend([var.sort().admits(&value), misfit(&value).not()]);
            values.push(value);
        }
        let condition = || {
            rewriter
                .binding(&lemma.variables, &values)
                .apply(&lemma.condition)
        };
        let theory = setting.theory;
        let definitions = theory.definitions();
        let prover = InductiveProver::new(&definitions, &[], self.variables);
        let holds = |condition: &Term| prover.refutes(&setting.premise.and(&condition.not()));
        // Normal forms take a `Nat` or a `Time` not to be negative, so that is shown first. The
        // lemma's proof may have split its variables into cases, which a stuck term is not among.
        let applies = || {
            holds(&Term::all(conditions))
                && values.iter().all(|value| holds(&prover.has_value(value)))
                && holds(&condition())
        };
        theory
            .prover
            .proving("a lemma applies", || rewriter.briefly(applies))
            .then_some(values)
    }

    /// The same lemma, as it is written on its other side.
    fn opposite<'t>(&self, triggers: &'t [Self]) -> Option<&'t Self> {
        let is_opposite = |other: &&Self| other.lemma == self.lemma && other.side != self.side;
        triggers.iter().find(is_opposite)
    }
}

/// Unfolding, and one rewrite for each trigger.
pub fn rewrites<'a>(context: &Context<'a>) -> Vec<Rewrite<ENode, Context<'a>>> {
    let of_lemmas = context
        .triggers
        .iter()
        .enumerate()
        .map(|(position, trigger)| {
            let name = format!(
                "{LEMMA_PREFIX}{}",
                context.setting.lemmas[trigger.lemma].name
            );
            Rewrite::new(name, pattern("?p"), Instantiation { trigger: position })
        });
    let unfolding = Rewrite::new(Rule::Unfold.name(), pattern("?p"), Unfolding);
    let rewrites = [unfolding].into_iter().chain(of_lemmas);
    rewrites
        .map(|rewrite| rewrite.expect("no variable is needed"))
        .collect()
}

struct Instantiation {
    trigger: usize,
}

impl<'a> Applier<ENode, Context<'a>> for Instantiation {
    fn apply_one(
        &self,
        graph: &mut Graph<'a>,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<ENode>>,
        name: Symbol,
    ) -> Vec<Id> {
        if is_full(graph) {
            return Vec::new();
        }
        let triggers = graph.analysis.triggers.clone();
        let trigger = &triggers[self.trigger];
        let mut changed = Vec::new();
        let guesses = Matcher::new(graph, trigger).in_class(class);
        for guess in completed(graph, trigger, guesses) {
            if let Some(values) = trigger.values(&graph.analysis.setting, &guess)
                && graph
                    .analysis
                    .instances
                    .insert((self.trigger, values.clone()))
                && let Some([found, other]) = add_instance(graph, trigger, &values)
            {
                if !graph.facts(found).is_as_strong_as(graph.facts(other)) {
                    graph.analysis.informative.push((name, [found, other]));
                }
                changed.extend(graph.union_trusted(found, other, name).then_some(found));
            }
        }
        changed
    }
}

/// A variable that only the lemma's other side has may get its value from a side of the claim.
fn completed(graph: &Graph<'_>, trigger: &Trigger, mut guesses: Vec<Guess>) -> Vec<Guess> {
    let context = &graph.analysis;
    let variables = &context.setting.lemmas[trigger.lemma].variables;
    let is_partial = |guess: &&Guess| variables.iter().any(|var| guess.values.get(var).is_none());
    let mut further = Vec::new();
    if let Some(opposite) = trigger.opposite(&context.triggers) {
        for guess in guesses.iter().filter(is_partial) {
            for &goal in &context.goals {
                further.extend(Matcher::new(graph, opposite).extensions(goal, guess));
            }
        }
    }
    guesses.extend(further);
    guesses
}

/// The side that was looked for, and the other.
fn add_instance(graph: &mut Graph<'_>, trigger: &Trigger, values: &[Term]) -> Option<[Id; 2]> {
    let context = &mut graph.analysis;
    let lemma = &context.setting.lemmas[trigger.lemma];
    let binding = context
        .setting
        .theory
        .rewriter()
        .binding(&lemma.variables, values);
    let builder = context.builder(Components::Inlined);
    let found = trigger
        .shape
        .build(builder, lemma.sides[trigger.side], &binding)?;
    let other = context
        .builder(context.aim.components())
        .term(lemma.sides[1 - trigger.side], &binding)?;
    Some([
        graph.add_expr_uncanonical(&found),
        graph.add_expr_uncanonical(&other),
    ])
}

impl Aim {
    pub fn components(self) -> Components {
        match self {
            Self::Plan => Components::Called,
            Self::Proof => Components::Inlined,
        }
    }
}

struct Unfolding;

impl Context<'_> {
    fn may_unfold(&self, call: &Call) -> bool {
        let Setting {
            terms,
            records,
            lemmas,
            ..
        } = self.setting;
        let is_of_use = self.aim == Aim::Proof
            || !lemmas.is_empty()
            || terms.equations.is_static(call.equation);
        // The call of an observed equation is what assigns to its records.
        is_of_use
            && (terms.equations[call.equation].origin != Origin::Recursion
                || self.sides.contains(call))
            && !records.observes(call.equation)
    }
}

impl<'a> Applier<ENode, Context<'a>> for Unfolding {
    fn apply_one(
        &self,
        graph: &mut Graph<'a>,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<ENode>>,
        name: Symbol,
    ) -> Vec<Id> {
        let calls = graph[class].iter().filter_map(|node| match node {
            ENode::Call(call) if graph.analysis.may_unfold(call) => Some(call.clone()),
            _ => None,
        });
        let mut changed = Vec::new();
        for call in Vec::from_iter(calls) {
            let components = graph.analysis.aim.components();
            if !is_full(graph)
                && graph.analysis.unfolded.insert(call.clone())
                && let Some(body) = graph.analysis.builder(components).unfolded(&call)
            {
                let call = graph.add_uncanonical(ENode::Call(call));
                let body = graph.add_expr_uncanonical(&body);
                graph.union_trusted(call, body, name);
                changed.push(call);
            }
        }
        changed
    }
}
