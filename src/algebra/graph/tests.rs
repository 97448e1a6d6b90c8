//! After saturation, all terms of a class behave alike. The graph in the manual is the real one.

use super::language::ENode;
use super::plan::Estimate;
use egg::{AstSize, CostFunction, Extractor, Language, RecExpr};
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_front::equations::Source;
use tmcrl_front::equations::write::Quoter;
use tmcrl_oracle::{RandomComposition, RandomSpec, load, load_with_multi_actions};
use tmcrl_process::linear::Generated;
use tmcrl_syntax::print;

use super::analysis::{Aim, Data, Graph, new_graph};
use super::explain::quoted;
use super::insert::Components;
use super::saturate::saturate;
use crate::tests::{Interpreter, lowered};

/// The most nodes of one graph that are compared.
const SAMPLES: usize = 12;

/// Compares nodes with the smallest term of their class, and gives their number.
fn compare_nodes(
    source: &Source,
    declarations: &str,
    settings: &[(&str, &str)],
    dice: &mut Dice,
) -> usize {
    let mut requested = lowered(source);
    let setting = requested.lineariser.setting(requested.root);
    let unchanged = setting.theory.rewriter().substitution([]);
    let mut graph = new_graph(setting, Aim::Proof);
    let builder = graph.analysis.builder(Components::Inlined);
    let Some(written) = builder.term(requested.root, &unchanged) else {
        return 0;
    };
    graph.add_expr(&written);
    saturate(&mut graph, |_| false).expect("there is no limit");

    let extractor = Extractor::new(&graph, AstSize);
    let processes = graph
        .classes()
        .filter(|class| matches!(class.data, Data::Process(_)));
    let others = processes.flat_map(|class| {
        let smallest = extractor.find_best_node(class.id);
        class
            .iter()
            .filter(move |node| *node != smallest)
            .map(move |node| [node, smallest])
    });
    let mut others = Vec::from_iter(others);
    let mut pairs = Vec::new();
    while pairs.len() < SAMPLES && !others.is_empty() {
        pairs.push(others.swap_remove(dice.below(others.len())).map(|node| {
            let term = node.build_recexpr(|class| extractor.find_best_node(class).clone());
            quoted(&term, term.root())
        }));
    }

    let interpreter = Interpreter::new(&requested.lineariser, declarations, settings);
    for pair in &pairs {
        if let Some(found) = interpreter.difference(pair.each_ref(), dice) {
            panic!("{found}");
        }
    }
    pairs.len()
}

/// The composition with a true lemma about some pairs of its components, which makes the laws look
/// for those among the operands of each merge.
fn with_lemma(spec: &RandomComposition, dice: &mut Dice) -> String {
    let pair = format!(
        "{}(t) || {}(u)",
        dice.pick(&["K", "L"]),
        dice.pick(&["L", "M", "N"])
    );
    let shape = dice.pick(&[
        "_",
        "encap({a}, _)",
        "encap({a, b}, _)",
        "hide({c}, _)",
        "hide({c}, encap({a, b}, _))",
        "encap({b}, hide({a}, _))",
        "encap({a}, hide({a}, _))",
    ]);
    let part = shape.replace('_', &pair);
    format!(
        "{}proc Pair(t, u: Time) = {part}\nequal pair(t, u: Time): Pair(t, u) = {part} + delta@0",
        spec.text()
    )
}

fn compare_compositions(has_multi_actions: bool) {
    let read = if has_multi_actions {
        load_with_multi_actions
    } else {
        load
    };
    let mut compared = 0;
    let cases = for_random_cases(60, |dice| {
        let spec = RandomComposition::new(dice, has_multi_actions);
        compared += compare_nodes(
            &read(&with_lemma(&spec, dice), &[]),
            &spec.declarations,
            &[],
            dice,
        );
    });
    assert!(
        compared as u64 >= 3 * cases,
        "only {compared} nodes were compared"
    );
}

#[test]
fn the_terms_of_a_class_are_bisimilar() {
    compare_compositions(false);
}

#[test]
fn the_terms_of_a_class_are_bisimilar_with_multi_actions() {
    compare_compositions(true);
}

#[test]
fn the_sequential_terms_of_a_class_are_bisimilar() {
    let mut compared = 0;
    let cases = for_random_cases(60, |dice| {
        let spec = RandomSpec::new(dice);
        compared += compare_nodes(
            &load(&spec.text(), &[]),
            &spec.declarations,
            &spec.settings,
            dice,
        );
    });
    assert!(
        compared as u64 >= cases,
        "only {compared} nodes were compared"
    );
}

/// A row for each term of each class, with its estimate. Operands are shown by their smallest terms.
fn table(graph: &Graph<'_>, written: &RecExpr<ENode>, generated: &Generated) -> String {
    let smallest = Extractor::new(graph, AstSize);
    let cheapest = Extractor::new(graph, Estimate::new(graph, written));
    let mut classes = Vec::from_iter(
        graph
            .classes()
            .filter(|class| matches!(class.data, Data::Process(_))),
    );
    classes.sort_by_key(|class| class.id);
    let mut rows = String::new();
    for (number, class) in (1..).zip(classes) {
        for node in class.iter() {
            let term = node.build_recexpr(|class| smallest.find_best_node(class).clone());
            let term = Quoter::new(graph.analysis.setting.theory, generated)
                .process(&quoted(&term, term.root()), None);
            let cost =
                Estimate::new(graph, written).cost(node, |class| cheapest.find_best_cost(class));
            let text = print::process(&term).replace('|', "\\|");
            rows += &format!("| {number} | `{text}` | {} |\n", cost.summands);
        }
    }
    rows
}

#[test]
fn the_manual_shows_a_true_graph() {
    let page = include_str!("../../../book/src/e-graph.md");
    let (_, example) = page.split_once("file=team.tmcrl\n").unwrap();
    let mut requested = lowered(&load(example.split_once("```").unwrap().0, &[]));
    let generated = requested.lineariser.generated();
    let setting = requested.lineariser.setting(requested.root);
    let unchanged = setting.theory.rewriter().substitution([]);
    let mut graph = new_graph(setting, Aim::Plan);
    let written = graph
        .analysis
        .builder(Components::Called)
        .term(requested.root, &unchanged)
        .unwrap();
    graph.add_expr(&written);
    graph.rebuild();
    let before = table(&graph, &written, &generated);
    saturate(&mut graph, |_| false).unwrap();
    let after = table(&graph, &written, &generated);
    let is_shown = |rows: &String| page.contains(&format!("--:|\n{rows}\n"));
    assert!(is_shown(&before) && is_shown(&after), "{before}\n{after}");
}
