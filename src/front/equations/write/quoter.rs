//! Data terms as syntax, and the names of their variables.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_process::Theory;
use tmcrl_process::linear::{Generated, VersionId};
use tmcrl_syntax::{Binary, Binding, Expr, ExprKind, name, print};
use tmcrl_term::logic::{Constants, Enumeration, Node, Operator, Sort, Term, Var};

use super::arithmetic::numeral;
use super::classic::Vocabulary;
use super::process::Calls;

/// Turns terms and processes into syntax, and gives each variable a name that captures nothing.
pub struct Quoter<'a> {
    pub(super) theory: &'a Theory,
    pub(super) generated: &'a Generated,
    pub(super) names: FxHashMap<Var, String>,
    pub(super) taken: FxHashSet<String>,
    /// The variables that a condition is best read as bounding, in order of preference.
    pub(super) subjects: Vec<Var>,
    pub(super) sorts: FxHashSet<String>,
    /// While a classic specification is written, the functions that stand for our operators.
    pub(super) vocabulary: Option<Vocabulary<'a>>,
    pub(super) calls: Calls,
    /// In a derivation, the name of each linear equation.
    pub(super) versions: Option<&'a FxHashMap<VersionId, String>>,
}

impl<'a> Quoter<'a> {
    pub fn new(theory: &'a Theory, generated: &'a Generated) -> Self {
        let Theory { spec, symbolic, .. } = theory;
        let constants = spec
            .functions
            .values()
            .filter(|function| function.domain.is_empty())
            .map(|function| &function.name);
        let parameters = symbolic.keys().map(|&id| &spec.parameters[id].name);
        let stacks = generated
            .stacks
            .iter()
            .flat_map(|stack| &stack.constructors)
            .map(|constructor| &constructor.name);
        let truths = spec.conventions.truth_names.map(str::to_owned);
        let taken = constants
            .chain(parameters)
            .chain(stacks)
            .cloned()
            .chain(truths)
            .collect();
        let names = symbolic
            .values()
            .filter_map(Term::as_var)
            .map(|var| (var.clone(), var.name().to_owned()))
            .collect();
        Self {
            theory,
            generated,
            names,
            taken,
            subjects: Vec::new(),
            sorts: FxHashSet::default(),
            vocabulary: None,
            calls: Calls::Full,
            versions: None,
        }
    }

    pub fn name(&mut self, var: &Var) -> String {
        self.name_among(var, &[])
    }

    /// Variables that are named earlier have the first choice of a name.
    pub fn name_all(&mut self, vars: &[Var]) {
        for var in vars {
            self.name(var);
        }
    }

    /// Names them as a sum, or the left side of an equation, does.
    pub(super) fn name_bound(&mut self, vars: &[Var]) {
        for var in vars {
            let alternatives: &[&str] = if *var.sort() == Sort::Time {
                &["u", "v", "w"]
            } else {
                &[]
            };
            self.name_among(var, alternatives);
        }
    }

    fn name_among(&mut self, var: &Var, alternatives: &[&str]) -> String {
        if let Some(known) = self.names.get(var) {
            return known.clone();
        }
        let primed = (1..4)
            .map(|primes| var.name().to_owned() + &"'".repeat(primes))
            .chain((4..).map(|copy| format!("{}_{copy}", var.name())));
        let mut candidates = [var.name()]
            .into_iter()
            .chain(alternatives.iter().copied())
            .map(str::to_owned)
            .chain(primed);
        let is_declared = |word: &str| {
            self.vocabulary
                .as_ref()
                .is_some_and(|known| known.is_constant(word))
        };
        let name = candidates
            .find(|candidate| !self.taken.contains(candidate) && !is_declared(candidate))
            .unwrap_or_default();
        self.taken.insert(name.clone());
        self.names.insert(var.clone(), name.clone());
        name
    }

    /// Runs `quote` with `vars` bound, and frees their names afterwards. One that has a name already
    /// keeps it, since it may be bound further out as well.
    pub(super) fn binding<T>(
        &mut self,
        vars: &[Var],
        quote: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<Binding>, T) {
        let unnamed = Vec::from_iter(vars.iter().filter(|var| !self.names.contains_key(var)));
        self.name_bound(vars);
        let result = (self.bindings(vars), quote(self));
        for name in unnamed.into_iter().filter_map(|var| self.names.remove(var)) {
            self.taken.remove(&name);
        }
        result
    }

    pub fn bindings(&mut self, vars: &[Var]) -> Vec<Binding> {
        vars.iter()
            .map(|var| Binding {
                name: name(self.name(var)),
                sort: name(self.sort(var.sort())),
            })
            .collect()
    }

    pub(super) fn sort(&mut self, sort: &Sort) -> String {
        if let Some(vocabulary) = &mut self.vocabulary {
            return vocabulary.sort(sort);
        }
        let sort_name = match sort {
            Sort::Bool => "Bool",
            Sort::Nat => "Nat",
            Sort::Int => "Int",
            Sort::Time => "Time",
            Sort::Real => "Real",
            Sort::Finite(enumeration) => &enumeration.name,
            Sort::Opaque(opaque) => opaque,
        };
        self.sorts.insert(sort_name.to_owned());
        sort_name.to_owned()
    }

    pub fn text(&mut self, term: &Term) -> String {
        print::expr(&self.term(term))
    }

    pub fn terms(&mut self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&mut self, term: &Term) -> Expr {
        match term.node() {
            Node::Bool(value) => Expr::named(
                self.theory.spec.conventions.truth_names[usize::from(*value)],
                Vec::new(),
            ),
            Node::Var(var) => Expr::named(self.name(var), Vec::new()),
            _ if self.theory.spec.conventions.has_own_time && term.is_zero() => {
                Expr::named("time0", Vec::new())
            }
            _ if self.vocabulary.is_some() => self.classic_term(term),
            Node::Constant(sort, index) => self.constant(sort, *index),
            Node::Linear(sum) => self.sum(sum),
            Node::Apply(operator, arguments) => self.application(operator, arguments),
            _ => self.condition(term),
        }
    }

    pub(super) fn constant(&mut self, sort: &Enumeration, index: u32) -> Expr {
        self.sorts.insert(sort.name.clone());
        match &sort.constants {
            Constants::Named(names) => Expr::named(&names[index as usize], Vec::new()),
            Constants::Numbered { first } => ExprKind::Number((first + index).to_string()).into(),
        }
    }

    fn application(&mut self, operator: &Operator, arguments: &[Term]) -> Expr {
        let arguments = self.terms(arguments);
        let infix = |binary: Binary| {
            arguments
                .iter()
                .cloned()
                .reduce(|a, b| a.binary(binary, b))
                .unwrap_or_else(|| numeral(&1.into()))
        };
        match operator {
            Operator::Product => infix(Binary::Times),
            Operator::Quotient => infix(Binary::Over),
            Operator::Div => infix(Binary::Div),
            Operator::Mod => infix(Binary::Mod),
            Operator::If => Expr::named("if", arguments),
            Operator::Min => Expr::named("min", arguments),
            Operator::Max => Expr::named("max", arguments),
            Operator::Abs => Expr::named("abs", arguments),
            Operator::Ln => Expr::named("ln", arguments),
            Operator::LnOf(prime) => Expr::named("ln", vec![numeral(&prime.value())]),
            Operator::Function(function) => Expr::named(&function.name, arguments),
        }
    }
}
