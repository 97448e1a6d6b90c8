//! The rewriter against plain innermost rewriting on trees, and narrowing against trying all values.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use tmcrl_base::Budget;
use tmcrl_base::source::Sources;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_front::equations;
use tmcrl_front::equations::write::Speller;
use tmcrl_process::{Scope, Theory};
use tmcrl_syntax::Dialect;
use tmcrl_term::logic::{Term, Var};
use tmcrl_term::rewriter::Datum;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Tree(&'static str, Vec<Tree>);

const CONSTRUCTORS: [(&str, usize); 4] = [("z", 0), ("o", 0), ("s", 1), ("c", 2)];
const MAPS: [(&str, usize); 4] = [("f", 1), ("g", 2), ("h", 3), ("k", 2)];
const VARIABLES: [&str; 4] = ["u", "v", "w", "x"];

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Vec::from_iter(self.1.iter().map(Self::to_string))
            .join(", ")
            .as_str()
        {
            "" => f.write_str(self.0),
            arguments => write!(f, "{}({arguments})", self.0),
        }
    }
}

impl Tree {
    fn random(
        dice: &mut Dice,
        depth: usize,
        symbols: &[(&'static str, usize)],
        leaves: &[&'static str],
    ) -> Self {
        if !leaves.is_empty() && (depth == 0 || dice.one_in(3)) {
            return Self(dice.pick(leaves), Vec::new());
        }
        let (name, arity) = dice.pick(if depth == 0 {
            &CONSTRUCTORS[..2]
        } else {
            symbols
        });
        Self(
            name,
            (0..arity)
                .map(|_| Self::random(dice, depth - 1, symbols, leaves))
                .collect(),
        )
    }

    fn has(&self, name: &str) -> bool {
        self.0 == name || self.1.iter().any(|argument| argument.has(name))
    }

    fn matches(&self, term: &Self, bound: &mut BTreeMap<&'static str, Self>) -> bool {
        if VARIABLES.contains(&self.0) {
            return bound.entry(self.0).or_insert_with(|| term.clone()) == term;
        }
        self.0 == term.0
            && self
                .1
                .iter()
                .zip(&term.1)
                .all(|(pattern, argument)| pattern.matches(argument, bound))
    }

    fn normal(&self, values: &BTreeMap<&'static str, Self>, rules: &[(Self, Self)]) -> Self {
        if let Some(value) = values.get(self.0) {
            return value.clone();
        }
        let term = Self(
            self.0,
            self.1
                .iter()
                .map(|argument| argument.normal(values, rules))
                .collect(),
        );
        let applied = rules.iter().find_map(|(left, right)| {
            let mut bound = BTreeMap::new();
            left.matches(&term, &mut bound)
                .then(|| right.normal(&bound, rules))
        });
        applied.unwrap_or(term)
    }
}

/// They overlap, repeat variables, match on maps and leave gaps. A map calls only earlier ones.
fn random_rules(dice: &mut Dice) -> Vec<(Tree, Tree)> {
    let mut rules = Vec::new();
    for (index, (name, arity)) in MAPS.into_iter().enumerate() {
        let symbols = [&CONSTRUCTORS, &MAPS[..index]].concat();
        for _ in 0..dice.between(1, 6) {
            let mut pattern = |_| {
                let depth = dice.below(3);
                let with_maps = dice.one_in(6);
                Tree::random(
                    dice,
                    depth,
                    if with_maps { &symbols } else { &CONSTRUCTORS },
                    &VARIABLES,
                )
            };
            let left = Tree(name, (0..arity).map(&mut pattern).collect());
            let bound = Vec::from_iter(VARIABLES.into_iter().filter(|variable| left.has(variable)));
            let depth = dice.below(3);
            rules.push((left, Tree::random(dice, depth, &symbols, &bound)));
        }
    }
    rules
}

/// The theory of `data`, and the arguments of the action in `proc P(formals) = body`.
fn load(
    dialect: Dialect,
    data: &str,
    formals: &str,
    body: &str,
) -> (Rc<Theory>, Vec<Var>, Vec<Term>) {
    let mut sources = Sources::default();
    let file = sources.add("test", format!("{data}\nproc P({formals}) = {body}"));
    let sections = dialect.parse(sources.text(file), file).unwrap();
    let spec = equations::check_as(dialect, sections, Vec::new()).unwrap();
    let theory = Rc::new(Theory::new(&spec, &Budget::default()).unwrap());
    let mut scope = Scope::default();
    let equation = spec.processes.values().next().unwrap();
    let vars = equation
        .formals
        .iter()
        .map(|&local| theory.bind(local, &mut scope))
        .collect();
    let terms = theory.terms(equation.body.data(), &mut scope).unwrap();
    (theory, vars, terms)
}

#[test]
fn normal_forms_are_those_of_innermost_rewriting_in_file_order() {
    let mut shortened = 0;
    for_random_cases(300, |dice| {
        let rules = random_rules(dice);
        let symbols = [CONSTRUCTORS, MAPS, MAPS].concat();
        let open = Tree::random(dice, 3, &symbols, &["u", "v", "z", "o"]);
        let values = [(); 2].map(|()| Tree::random(dice, 2, &symbols, &[]));
        let data = format!(
            "sort D func z, o: -> D s: D -> D c: D # D -> D map f: D -> D g, k: D # D -> D h: D # D # D -> D
             act a: D # D # D var u, v, w, x: D rew {}",
            String::from_iter(rules.iter().map(|(left, right)| format!("{left} = {right}\n")))
        );
        let (theory, vars, terms) = load(
            Dialect::Tmcrl,
            &data,
            "u: D, v: D",
            &format!("a({open}, {}, {})", values[0], values[1]),
        );
        let normal = values
            .each_ref()
            .map(|value| value.normal(&BTreeMap::new(), &rules));
        let wanted = open
            .normal(&["u", "v"].into_iter().zip(normal).collect(), &rules)
            .to_string();
        let speller = Speller::new(&theory);
        let context = format!("{data}\n{open} at {} and {}", values[0], values[1]);
        shortened += usize::from(speller.text(&terms[0]) != open.to_string());
        let plain = |term: &Term| String::from_iter(speller.text(term).split_whitespace());
        assert_eq!(
            plain(
                &theory
                    .rewriter()
                    .binding(&vars, &terms[1..])
                    .apply(&terms[0])
            ),
            wanted.replace(' ', ""),
            "{context}"
        );
        let inputs = Vec::from_iter(
            terms[1..]
                .iter()
                .map(|value| Datum::Numbered(theory.rewriter().number_of(value))),
        );
        let computed = theory
            .rewriter()
            .compile(&terms[0], vars)
            .normal_form(&inputs)
            .unwrap();
        assert_eq!(
            plain(&theory.rewriter().term(computed)),
            wanted.replace(' ', ""),
            "{context}"
        );
    });
    assert!(shortened > 30, "only {shortened} open terms were rewritten");
}

const NUMBERS: &str = "
    sort Bool N func T, F: -> Bool 0: -> N s: N -> N
    map not: Bool -> Bool and, or: Bool # Bool -> Bool eq, lt: N # N -> Bool plus: N # N -> N if: Bool # N # N -> N
        half: N -> N
    var b: Bool m, n: N
    rew not(T) = F not(F) = T and(T, b) = b and(F, b) = F or(T, b) = T or(F, b) = b
        eq(n, n) = T eq(0, s(n)) = F eq(s(n), 0) = F eq(s(m), s(n)) = eq(m, n)
        lt(n, 0) = F lt(0, s(n)) = T lt(s(m), s(n)) = lt(m, n) plus(0, n) = n plus(s(m), n) = s(plus(m, n))
        if(T, m, n) = m if(F, m, n) = n half(n) = if(lt(n, s(s(0))), 0, s(half(pred(pred(n)))))
        pred(0) = 0 pred(s(n)) = n
    map pred: N -> N act a: Bool";

fn numeral(value: usize) -> String {
    format!("{}0{}", "s(".repeat(value), ")".repeat(value))
}

type Meaning<T> = Box<dyn Fn([usize; 2]) -> T>;

fn random_number(dice: &mut Dice, depth: usize) -> (String, Meaning<usize>) {
    match dice.below(if depth == 0 { 3 } else { 5 }) {
        variable @ (0 | 1) => (
            ["x", "y"][variable].to_owned(),
            Box::new(move |values| values[variable]),
        ),
        2 => {
            let value = dice.below(4);
            (numeral(value), Box::new(move |_| value))
        }
        3 => {
            let (text, evaluate) = random_number(dice, depth - 1);
            (
                format!("half({text})"),
                Box::new(move |values| evaluate(values) / 2),
            )
        }
        _ => {
            let [(left, a), (right, b)] = [(); 2].map(|()| random_number(dice, depth - 1));
            (
                format!("plus({left}, {right})"),
                Box::new(move |values| a(values) + b(values)),
            )
        }
    }
}

fn random_condition(dice: &mut Dice, depth: usize) -> (String, Meaning<bool>) {
    let kind = dice.below(if depth == 0 { 2 } else { 5 });
    if kind < 2 {
        let [(left, a), (right, b)] = [(); 2].map(|()| random_number(dice, 1));
        let compare = [usize::eq, usize::lt][kind];
        return (
            format!("{}({left}, {right})", ["eq", "lt"][kind]),
            Box::new(move |values| compare(&a(values), &b(values))),
        );
    }
    let [(left, a), (right, b)] = [(); 2].map(|()| random_condition(dice, depth - 1));
    match kind {
        2 => (format!("not({left})"), Box::new(move |values| !a(values))),
        3 => (
            format!("and({left}, {right})"),
            Box::new(move |values| a(values) && b(values)),
        ),
        _ => (
            format!("or({left}, {right})"),
            Box::new(move |values| a(values) || b(values)),
        ),
    }
}

#[test]
fn narrowing_finds_exactly_the_solutions_even_with_the_bound_written_last() {
    for_random_cases(100, |dice| {
        let (text, holds) = random_condition(dice, 2);
        let body = format!("a(and({text}, and(lt(x, {0}), lt(y, {0}))))", numeral(5));
        let (theory, vars, terms) = load(Dialect::Classic, NUMBERS, "x: N, y: N", &body);
        let found = theory
            .rewriter()
            .compile(&terms[0], vars)
            .solutions(&[], 2)
            .expect(&text);
        let value = |datum: &Datum| match datum {
            Datum::Numbered(id) => theory.rewriter().term(*id).size() as usize - 1,
            Datum::Value(value) => panic!("{value:?} is no numeral"),
        };
        let wanted = BTreeSet::from_iter(
            (0..25)
                .map(|number| [number / 5, number % 5])
                .filter(|&values| holds(values)),
        );
        assert_eq!(found.len(), wanted.len(), "{text}");
        assert_eq!(
            BTreeSet::from_iter(
                found
                    .iter()
                    .map(|solution| [value(&solution[0]), value(&solution[1])])
            ),
            wanted,
            "{text}"
        );
    });
}
