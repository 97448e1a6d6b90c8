//! Each use of each rule in the derivations of random specifications, against the interpreter.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use egg::{Id, Language};
use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, TableIndex};
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_front::equations::write::Quoter;
use tmcrl_oracle::{RandomSpec, difference, load};
use tmcrl_process::linear::{Call, Standing};
use tmcrl_process::{ProcessId, Theory};
use tmcrl_syntax::{Equation, Section, name, print};
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::derivation::{Tree, rewritings};
use crate::graph::{Body, Context, Forms, Graph, Node, Rule};
use crate::lineariser::{Lineariser, Request};

const THEOREMS: [Rule; 7] = [
    Rule::ConstantParameters,
    Rule::Invariant,
    Rule::FinalStates,
    Rule::Invariant,
    Rule::Absorption,
    Rule::DeterminedParameters,
    Rule::UnreadParameters,
];

/// Two terms that the rules say are equal.
struct Use {
    rules: BTreeSet<Rule>,
    sides: [Tree; 2],
}

/// With an open process, its invariant is watched and assumed; being unproved, it is never used.
fn rewritten(text: &str, is_open: bool) -> Lineariser {
    let theory = Rc::new(
        Theory::new(&load(text, &[]), &Budget::default()).expect("the assumptions can be met"),
    );
    let request = Request {
        process: is_open.then(|| ProcessId::new(0)),
        invariants: theory.spec.claims.iter().filter(|_| is_open).collect(),
        explain: true,
        ..Request::default()
    };
    let mut system = Lineariser::new(&theory, &request).expect("the recursion is regular");
    let mut process = system.advance(None).expect("the axioms apply");
    for theorem in THEOREMS.into_iter().filter(|_| !is_open) {
        if theorem != Rule::Invariant
            || process
                .summands
                .iter()
                .any(|summand| summand.standing == Standing::Plain)
        {
            process = system.advance(Some(theorem)).expect("the theorem applies");
        }
    }
    system
}

/// A step in the body of a linear process may rest on its invariant, so such steps are taken
/// together.
fn uses(Lineariser { graph, root, .. }: &mut Lineariser) -> Vec<Use> {
    let bodies = graph
        .analysis
        .equations
        .iter()
        .filter_map(|(_, equation)| match equation.body {
            Body::Sequential(body) | Body::Static(body) => Some(body),
            Body::Alias(_) => None,
        });
    let mut uses = Vec::new();
    for start in bodies.chain([*root]).collect::<Vec<_>>() {
        let Some(form) = graph[start].data.form.clone() else {
            continue;
        };
        let end = graph.add_form(&form);
        let mut rules = BTreeSet::new();
        for step in rewritings(graph, start, end) {
            rules.insert(step.rule);
            let sides = step
                .whole
                .or(step.within.is_none().then_some([step.before, step.after]));
            uses.extend(sides.map(|sides| Use {
                rules: std::mem::take(&mut rules),
                sides,
            }));
        }
    }
    uses
}

fn tree_of(graph: &Graph, id: Id) -> Tree {
    let node = graph.id_to_node(id).clone();
    Tree {
        operands: node
            .children()
            .iter()
            .map(|&operand| tree_of(graph, operand))
            .collect(),
        node,
    }
}

fn free_variables(context: &Context, tree: &Tree) -> BTreeSet<Var> {
    let of = |terms: Vec<&Term>| {
        terms
            .into_iter()
            .flat_map(Term::variables)
            .collect::<BTreeSet<Var>>()
    };
    let mut vars = match &tree.node {
        Node::Summand(leaf) => {
            let summand = context.leaves.summand(*leaf);
            &of(summand.terms().collect()) - &summand.vars.iter().cloned().collect()
        }
        Node::Linear(header, _) => {
            let header = &context.leaves.headers[*header];
            of(header
                .parameters
                .iter()
                .map(|parameter| &parameter.initial)
                .chain([&header.precondition])
                .collect())
        }
        node => {
            let inner = tree
                .operands
                .iter()
                .flat_map(|operand| free_variables(context, operand));
            inner.chain(of(node.data())).collect()
        }
    };
    vars.retain(|var| !tree.node.binds(var) && !context.theory.is_global(var));
    vars
}

fn equation(context: &Context, process: &str, formals: &[Var], body: &Tree) -> String {
    let generated = context.generated();
    let mut quoter = Quoter::new(&context.theory, &generated);
    let formals = quoter.bindings(formals);
    print::sections(&[Section::Equations(vec![Equation {
        name: name(process),
        formals,
        body: quoter.process(&body.term(&context.leaves), None),
    }])])
}

/// The equations that the terms in the graph call, as they were before any rule was applied.
fn called_equations(graph: &Graph) -> String {
    let call = |call: &Call| Tree {
        node: Node::Call(call.clone()),
        operands: Vec::new(),
    };
    let text = |called: &crate::graph::Equation| {
        let body = match &called.body {
            Body::Sequential(body) | Body::Static(body) => tree_of(graph, *body),
            Body::Alias(calls) => Tree {
                node: Node::Then(calls[1..].to_vec(), Id::default()),
                operands: vec![call(&calls[0])],
            },
        };
        equation(&graph.analysis, &called.name, &called.formals, &body)
    };
    graph
        .analysis
        .equations
        .iter()
        .map(|(_, called)| text(called))
        .collect()
}

fn linear_equations(context: &Context, tree: &Tree, into: &mut BTreeSet<String>) {
    let generated = context.generated();
    match tree.linear(&context.leaves) {
        Some(process) => {
            _ = into.insert(print::sections(&[Section::Equations(vec![
                Quoter::new(&context.theory, &generated).equation(&process),
            ])]))
        }
        None => tree
            .operands
            .iter()
            .for_each(|operand| linear_equations(context, operand, into)),
    }
}

fn random_value(var: &Var, dice: &mut Dice) -> Term {
    let sort = var.sort();
    let whole = Rational::from(dice.between(if sort.is_nonnegative() { 0 } else { -1 }, 3));
    match sort.is_finite() {
        true => dice.pick(&sort.values()),
        false if sort.is_integer() || dice.one_in(2) => Term::number(whole),
        false => Term::number(&whole / &2.into()),
    }
}

/// Lowering puts a call under the condition that its arguments are of their sorts, and the rules
/// rely on it.
fn is_admitted(
    context: &Context,
    tree: &Tree,
    values: &Substitution,
    text: &dyn Fn(&Term) -> String,
) -> String {
    let (Node::Call(call) | Node::Whole(call)) = &tree.node else {
        return "true".to_owned();
    };
    let formals = context.equations[call.equation].formals.iter();
    text(
        &values.apply(&Term::all(
            formals
                .zip(&call.arguments)
                .map(|(formal, value)| formal.sort().admits(value)),
        )),
    )
}

#[test]
fn every_rule_agrees_with_the_semantics() {
    let mut exercised = BTreeMap::<Rule, usize>::new();
    for_random_cases(40, |dice| {
        let spec = RandomSpec::new(dice);
        let source = format!("{}invariant claim of P: {}\n", spec.text(), spec.condition);
        let mut system = rewritten(&source, dice.one_in(6));
        let uses = uses(&mut system);
        let headers = &mut system.graph.analysis.leaves.headers;
        for id in headers.ids() {
            headers[id].name = format!("Linear{}", id.index());
        }
        let context = &system.graph.analysis;
        let generated = context.generated();
        let common = spec.declarations + &called_equations(&system.graph);
        for Use { rules, sides } in uses {
            // The axioms are used far more often than the theorems, and a share of their uses will
            // do.
            let count = rules
                .iter()
                .map(|rule| exercised.get(rule).copied().unwrap_or(0))
                .min()
                .unwrap_or(0);
            if count > 50 && !dice.one_in(5) {
                continue;
            }
            let vars = Vec::from_iter(
                &free_variables(context, &sides[0]) | &free_variables(context, &sides[1]),
            );
            let values = context.theory.rewriter().substitution(
                vars.iter()
                    .map(|var| (var.clone(), random_value(var, dice))),
            );
            let text = |term: &Term| Quoter::new(&context.theory, &generated).text(term);
            let arguments = Vec::from_iter(values.iter().map(|(_, value)| text(value))).join(", ");
            let start = if vars.is_empty() {
                "Side".to_owned()
            } else {
                format!("Side({arguments})")
            };
            let init = format!(
                "init {start} <| {} |> delta@0\n",
                is_admitted(context, &sides[0], &values, &text)
            );
            let [before, after] = sides.each_ref().map(|side| {
                let mut linear = BTreeSet::new();
                linear_equations(context, side, &mut linear);
                String::from_iter(linear) + &equation(context, "Side", &vars, side) + &init
            });
            let [left, right] =
                [&before, &after].map(|side| load(&format!("{common}{side}"), &spec.settings));
            if let Some(found) = difference(&left, &right, &[3, 2, 1, 1]) {
                panic!(
                    "{rules:?} with {:?}: {found}\n\n{before}\n{after}\n{common}",
                    spec.settings
                );
            }
            for rule in rules {
                *exercised.entry(rule).or_default() += 1;
            }
        }
    });
    let missed = Vec::from_iter(
        Rule::ALL
            .iter()
            .filter(|rule| !exercised.contains_key(rule)),
    );
    assert_eq!(
        missed,
        [&Rule::Flow],
        "flows are beyond the interpreter, and have tests of their own"
    );
}
