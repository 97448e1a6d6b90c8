//! The names by which a classic specification speaks of our operators and control states: the
//! user's where they mean the same, and otherwise new ones, with their declarations.

mod definitions;
mod fit;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::Theory;
use tmcrl_process::linear::{DataType, Generated};
use tmcrl_syntax::{Expr, Section, Signature, classic, name};
use tmcrl_term::logic::{Constants, Sort, Term, Var};

/// Longer conjunctions and disjunctions are halved, so that they do not nest too deep to read back.
const MAX_CHAIN: usize = 8;

/// What a built-in operator does. A sort is given by its name in the output.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Operation {
    Not,
    And,
    Or,
    Equal(String),
    If(String),
    Min,
    Max,
    /// The position of a constant in its sort, in binary.
    Code(String),
}

/// Of the sort in which positions are written.
struct Codes {
    sort: String,
    zero: String,
    digits: [String; 2],
}

pub struct Vocabulary<'a> {
    theory: &'a Theory,
    stacks: &'a [DataType],
    /// Every name in the specification, and every new one.
    words: FxHashSet<String>,
    /// The names that take no arguments, which no variable may have.
    constants: FxHashSet<String>,
    /// Each with whether it has to be defined.
    functions: IndexMap<Operation, (String, bool)>,
    /// One sort serves all control states. Its constants are the stem with a number.
    state_sort: String,
    state_stem: String,
    states: Option<(u32, u32)>,
    codes: Codes,
    placeholders: Vec<Signature>,
    refused: Option<Term>,
}

fn signature(function: &str, domain: &[impl AsRef<str>], result: &str) -> Signature {
    let domain = domain.iter().map(|sort| name(sort.as_ref())).collect();
    Signature {
        names: vec![name(function)],
        domain,
        result: name(result),
    }
}

fn first_unused(wanted: &str, is_used: impl Fn(&str) -> bool) -> String {
    let mut word = wanted.to_owned();
    while is_used(&word) {
        word.push('\'');
    }
    word
}

impl Operation {
    /// The usual name, the sorts of the arguments, and that of the result.
    fn shape<'a>(&'a self, codes: &'a Codes) -> (&'static str, Vec<&'a str>, &'a str) {
        match self {
            Self::Not => ("not", vec!["Bool"], "Bool"),
            Self::And => ("and", vec!["Bool"; 2], "Bool"),
            Self::Or => ("or", vec!["Bool"; 2], "Bool"),
            Self::Equal(sort) => ("eq", vec![sort, sort], "Bool"),
            Self::If(sort) => ("if", vec!["Bool", sort, sort], sort),
            Self::Min => ("min", vec!["Time"; 2], "Time"),
            Self::Max => ("max", vec!["Time"; 2], "Time"),
            Self::Code(sort) => ("code", vec![sort], &codes.sort),
        }
    }
}

impl<'a> Vocabulary<'a> {
    pub fn new(theory: &'a Theory, generated: &'a Generated) -> Self {
        let spec = &theory.spec;
        let functions = spec
            .functions
            .values()
            .map(|function| (&function.name, function.domain.len()));
        let actions = spec
            .actions
            .values()
            .map(|action| (&action.name, action.domain.len()));
        let processes = spec
            .processes
            .values()
            .map(|process| (&process.name, process.formals.len()));
        let declared = Vec::from_iter(functions.chain(actions).chain(processes));
        let fixed = classic::RESERVED
            .into_iter()
            .chain(["T", "F", "time0"])
            .map(str::to_owned);
        let constants = declared
            .iter()
            .filter(|(_, arity)| *arity == 0)
            .map(|&(word, _)| word.clone());
        let mut constants: FxHashSet<String> = constants.chain(fixed).collect();
        let others = spec
            .locals
            .values()
            .map(|local| &local.name)
            .chain(spec.sorts.values().map(|sort| &sort.name));
        let mut words: FxHashSet<String> = declared
            .iter()
            .map(|&(word, _)| word)
            .chain(others)
            .chain(&constants)
            .cloned()
            .collect();
        let state_stem = first_unused("state", |stem| {
            words.iter().any(|word| is_numbered(word, stem))
        });
        let [state_sort, sort, zero, digits @ ..] = ["State", "Code", "code0", "even", "odd"]
            .map(|wanted| first_unused(wanted, |word| words.contains(word)));
        words.extend(
            [&state_sort, &sort, &zero]
                .into_iter()
                .chain(&digits)
                .cloned(),
        );
        constants.insert(zero.clone());
        Self {
            theory,
            stacks: &generated.stacks,
            words,
            constants,
            functions: IndexMap::new(),
            state_sort,
            state_stem,
            states: None,
            codes: Codes { sort, zero, digits },
            placeholders: Vec::new(),
            refused: None,
        }
    }

    pub fn is_constant(&self, word: &str) -> bool {
        self.constants.contains(word) || is_numbered(word, &self.state_stem)
    }

    fn fresh(&mut self, wanted: &str) -> String {
        let unused = first_unused(wanted, |word| self.words.contains(word));
        self.words.insert(unused.clone());
        unused
    }

    /// A name for the linear process. The old toolset keeps processes in one table with functions,
    /// actions and variables.
    pub fn process(&mut self, wanted: &str, arity: usize) -> String {
        let spec = &self.theory.spec;
        let functions = spec
            .functions
            .values()
            .map(|function| (&function.name, function.domain.len()));
        let actions = spec
            .actions
            .values()
            .map(|action| (&action.name, action.domain.len()));
        let variables = spec.locals.values().map(|local| (&local.name, 0));
        let clashes = functions
            .chain(actions)
            .chain(variables)
            .any(|(word, count)| word == wanted && count == arity);
        let is_fixed = arity == 0 && ["T", "F", "time0"].contains(&wanted);
        let chosen = if clashes || is_fixed {
            self.fresh(&format!("{wanted}'"))
        } else {
            wanted.to_owned()
        };
        self.words.insert(chosen.clone());
        if arity == 0 {
            self.constants.insert(chosen.clone());
        }
        chosen
    }

    /// A constant without rules, for a value that is never read.
    pub fn placeholder(&mut self, var: &Var) -> String {
        let constant = self.fresh(var.name());
        let sort = self.sort(var.sort());
        self.placeholders
            .push(signature(&constant, &[""; 0], &sort));
        self.constants.insert(constant.clone());
        constant
    }

    pub fn sort(&mut self, sort: &Sort) -> String {
        if let Sort::Finite(enumeration) = sort
            && let Constants::Numbered { first } = enumeration.constants
        {
            [first, first + enumeration.size - 1]
                .into_iter()
                .for_each(|end| _ = self.state(end));
        } else if sort.is_numeric() && !self.theory.spec.conventions.has_own_time {
            self.refuse(&Term::zero());
        }
        self.sort_name(sort)
    }

    fn sort_name(&self, sort: &Sort) -> String {
        match sort {
            Sort::Bool => "Bool",
            Sort::Opaque(sort_name) => sort_name,
            Sort::Finite(enumeration) if matches!(enumeration.constants, Constants::Named(_)) => {
                &enumeration.name
            }
            Sort::Finite(_) => &self.state_sort,
            Sort::Nat | Sort::Int | Sort::Time | Sort::Real => "Time",
        }
        .to_owned()
    }

    pub fn state(&mut self, number: u32) -> Expr {
        let (low, high) = self.states.unwrap_or((number, number));
        self.states = Some((low.min(number), high.max(number)));
        Expr::named(format!("{}{number}", self.state_stem), Vec::new())
    }

    /// Notes a term that has no classic form. What is returned is never shown.
    pub fn refuse(&mut self, term: &Term) -> Expr {
        self.refused.get_or_insert_with(|| term.clone());
        Expr::named("", Vec::new())
    }

    pub fn apply(&mut self, operation: &Operation, arguments: Vec<Expr>) -> Expr {
        if !self.functions.contains_key(operation) {
            let (usual, domain, _) = operation.shape(&self.codes);
            let spec = &self.theory.spec;
            let takes_them = |sorts: &[tmcrl_process::Sort]| {
                sorts
                    .iter()
                    .map(|&sort| spec.sort_name(sort))
                    .eq(domain.iter().copied())
            };
            let users = spec
                .functions
                .iter()
                .find(|(_, function)| function.name == usual && takes_them(&function.domain));
            let is_taken = users.is_some()
                || spec
                    .actions
                    .values()
                    .any(|action| action.name == usual && takes_them(&action.domain))
                || spec.processes.values().any(|process| process.name == usual);
            let function = match users {
                Some((id, _)) if fit::means(self.theory, id, operation) => {
                    (usual.to_owned(), false)
                }
                _ if is_taken => (self.fresh(&format!("{usual}'")), true),
                _ => (usual.to_owned(), true),
            };
            self.functions.insert(operation.clone(), function);
        }
        Expr::named(&self.functions[operation].0, arguments)
    }

    /// A conjunction or a disjunction.
    pub fn join(&mut self, operation: &Operation, mut parts: Vec<Expr>) -> Expr {
        if parts.len() < 2 {
            let neutral = || {
                Expr::named(
                    if *operation == Operation::And {
                        "T"
                    } else {
                        "F"
                    },
                    Vec::new(),
                )
            };
            return parts.pop().unwrap_or_else(neutral);
        }
        let rest = parts.split_off(if parts.len() > MAX_CHAIN {
            parts.len() / 2
        } else {
            1
        });
        let both = vec![self.join(operation, parts), self.join(operation, rest)];
        self.apply(operation, both)
    }

    /// Of all that has been used and that the user has not declared.
    pub fn declarations(mut self) -> Result<Vec<Section>, Diagnostic> {
        if let Some(term) = &self.refused {
            let message = format!(
                "this linear form needs a time or a number, `{term:?}`, that classic µCRL lacks"
            );
            return Err(Diagnostic::error(None, message));
        }
        let mut definitions = Vec::new();
        // A definition may call for further ones.
        for next in 0.. {
            let Some((operation, (_, is_new))) = self.functions.get_index(next) else {
                break;
            };
            if *is_new {
                definitions.extend(self.define(&operation.clone()));
            }
        }
        let has_codes = self
            .functions
            .keys()
            .any(|operation| matches!(operation, Operation::Code(_)));
        let sorts = [
            (&self.state_sort, self.states.is_some()),
            (&self.codes.sort, has_codes),
        ];
        let sorts = sorts
            .into_iter()
            .filter(|(_, is_used)| *is_used)
            .flat_map(|(sort, _)| self.declare(sort));
        let placeholders =
            (!self.placeholders.is_empty()).then(|| Section::Maps(self.placeholders.clone()));
        Ok(sorts.chain(placeholders).chain(definitions).collect())
    }
}

fn is_numbered(word: &str, stem: &str) -> bool {
    word.strip_prefix(stem)
        .is_some_and(|rest| rest.parse::<u32>().is_ok())
}
