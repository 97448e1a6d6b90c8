//! Compiles the functions and rules of a specification.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_base::Table;
use tmcrl_base::number::Signs;
use tmcrl_base::source::limits;
use tmcrl_syntax::{Binary, Relation};
use tmcrl_term::logic::{Function, Origin, Sort, Term};

use super::built_in::BuiltIn;
use super::convert::symbol_of;
use super::machine::Machine;
use super::symbols::{Meaning, Rule, Template};
use super::terms::{SymbolId, TermId};
use super::{Data, Denotation};
use crate::{
    self as spec, DefinitionId, Dialect, Expr, ExprKind, FunctionId, LocalId, ParameterId, Spec,
};

/// What the names of a specification are in the logic.
pub struct Signature<'a> {
    pub sort: &'a dyn Fn(spec::Sort) -> Sort,
    /// The parameters without a value.
    pub symbolic: &'a BTreeMap<ParameterId, Term>,
}

pub fn signs_of(relation: Relation) -> Signs {
    match relation {
        Relation::Equal => Signs::EQUAL,
        Relation::Unequal => Signs::UNEQUAL,
        Relation::Less => Signs::LESS,
        Relation::AtMost => Signs::AT_MOST,
        Relation::Greater => Signs::GREATER,
        Relation::AtLeast => Signs::AT_LEAST,
    }
}

pub(super) fn head(expr: &Expr) -> Option<FunctionId> {
    if let ExprKind::Function(id) = expr.kind {
        Some(id)
    } else {
        None
    }
}

/// The `parts` for the `operands` of a connective, with those last that may have a fault of their
/// own, so that the others can switch them off.
fn safest_first(operands: &[Expr], parts: Vec<Template>) -> Vec<Template> {
    let is_partial = |part: &Expr| match part.kind {
        ExprKind::Binary(Binary::Over | Binary::Div | Binary::Mod) => {
            !matches!(part.arguments[1].kind, ExprKind::Number(_))
        }
        _ => part.kind == ExprKind::Ln,
    };
    let is_call = |part: &Expr| {
        matches!(part.kind, ExprKind::Function(_) | ExprKind::Definition(_))
            && !part.arguments.is_empty()
    };
    let mut ordered = Vec::from_iter(operands.iter().zip(parts));
    // Those keep their order, since one may guard the next from rewriting without end.
    ordered.sort_by_cached_key(|(operand, _)| {
        operand
            .find(&|part| is_partial(part) || is_call(part))
            .is_some()
    });
    ordered.into_iter().map(|(_, part)| part).collect()
}

struct Loader<'a> {
    spec: &'a Spec,
    signature: &'a Signature<'a>,
    own: &'a Weak<Data>,
    machine: Machine,
    functions: Table<FunctionId, Denotation>,
    definitions: Table<DefinitionId, SymbolId>,
    parameters: Table<ParameterId, SymbolId>,
}

impl Data {
    pub fn new(spec: &Arc<Spec>, signature: &Signature<'_>) -> Rc<Self> {
        Rc::new_cyclic(|own| {
            let machine = Machine::with_built_ins(spec.dialect);
            let (functions, definitions, parameters) = Default::default();
            let mut loader = Loader {
                spec,
                signature,
                own,
                machine,
                functions,
                definitions,
                parameters,
            };
            loader.declare_functions();
            loader.find_summed_sorts();
            if !spec.rules.is_empty() {
                loader.define_abbreviations();
                loader.define_functions();
            }
            let machine = RefCell::new(loader.machine);
            let functions = loader.functions;
            Self {
                spec: spec.clone(),
                machine,
                functions,
                sites: RefCell::default(),
                fault_tests: RefCell::default(),
                longest: limits::TERM_SIZE.into(),
                own: own.clone(),
            }
        })
    }
}

impl Loader<'_> {
    fn function(&self, name: &str, domain: &[spec::Sort], result: spec::Sort) -> Function {
        Function {
            name: name.to_owned(),
            arguments: domain
                .iter()
                .map(|&sort| (self.signature.sort)(sort))
                .collect(),
            result: (self.signature.sort)(result),
            is_free: false,
            origin: Origin {
                evaluator: self.own.clone(),
                symbol: self.machine.symbols.len(),
                site: None,
            },
        }
    }

    fn constant(&self, id: FunctionId) -> Option<Term> {
        let result = self.spec.functions[id].result;
        let (spec::Sort::Data(sort), Sort::Finite(enumeration)) =
            (result, (self.signature.sort)(result))
        else {
            return None;
        };
        let index = self.spec.sorts[sort]
            .constants
            .as_ref()?
            .binary_search(&id)
            .ok()?;
        Some(Term::constant(&enumeration, u32::try_from(index).ok()?))
    }

    fn find_summed_sorts(&mut self) {
        let spec = self.spec;
        let machine = &mut self.machine;
        let mut pending = Vec::new();
        let reached = spec.init.iter().flat_map(|init| spec.reachable_from(init));
        for process in reached.map(|id| &spec.processes[id].body).chain(&spec.init) {
            process.visit(&mut |part| {
                if let spec::ProcessKind::Sum(locals, _) = &part.kind {
                    pending.extend(
                        locals
                            .iter()
                            .map(|&own| (self.signature.sort)(spec.locals[own].sort)),
                    );
                }
            });
        }
        while let Some(sort) = pending.pop() {
            let constructors = machine.constructors.get(&sort).into_iter().flatten();
            if machine.summed.insert(sort) {
                let functions = constructors.filter_map(|&own| machine.symbols[own].function());
                pending.extend(functions.flat_map(|own| own.arguments.iter().cloned()));
            }
        }
    }

    fn declare_functions(&mut self) {
        let spec = self.spec;
        let is_equality = |own: &spec::Function| {
            spec.dialect == Dialect::Classic
                && (own.name.as_str(), own.result) == ("eq", spec::Sort::Bool)
                && matches!(own.domain[..], [a @ spec::Sort::Data(_), b] if a == b)
        };
        let rewritten = spec
            .rules
            .iter()
            .filter_map(|rule| head(&rule.left))
            .map(|id| &spec.functions[id]);
        let mut unfree = FxHashSet::from_iter(
            rewritten
                .filter(|own| own.is_constructor)
                .map(|own| own.result),
        );
        unfree.extend(
            spec.functions
                .values()
                .filter(|own| is_equality(own))
                .map(|own| own.domain[0]),
        );
        for (id, declared) in spec.functions.iter() {
            if let Some(constant) = self.constant(id) {
                self.functions.push(Denotation::Constant(constant));
                continue;
            }
            let is_free = declared.is_constructor && !unfree.contains(&declared.result);
            let function = Rc::new(Function {
                is_free,
                ..self.function(&declared.name, &declared.domain, declared.result)
            });
            if is_equality(declared) {
                self.machine
                    .equalities
                    .insert(function.arguments[0].clone(), symbol_of(&function));
            }
            self.functions.push(Denotation::Function(function.clone()));
            self.machine.declare(if declared.is_constructor {
                Meaning::Constructor
            } else {
                Meaning::Map
            }(function));
        }
    }

    fn abbreviation(&mut self, name: &str, formals: &[LocalId], sort: spec::Sort) -> SymbolId {
        let function = Rc::new(self.function(name, &self.spec.domain(formals), sort));
        self.machine
            .declare(Meaning::Abbreviation(function.clone()));
        symbol_of(&function)
    }

    fn define_abbreviations(&mut self) {
        let spec = self.spec;
        self.definitions = spec
            .definitions
            .map(|own| self.abbreviation(&own.name, &own.formals, own.sort));
        self.parameters = spec
            .parameters
            .map(|own| self.abbreviation(&own.name, &[], own.sort));
        let definitions = spec
            .definitions
            .values()
            .map(|own| (own.formals.clone(), Some(&own.body)));
        let parameters = spec
            .parameters
            .values()
            .map(|own| (Vec::new(), own.value.as_ref()));
        let symbols = Vec::from_iter(
            self.definitions
                .values()
                .chain(self.parameters.values())
                .copied(),
        );
        for ((mut formals, body), symbol) in definitions.chain(parameters).zip(symbols) {
            let Some(body) = body else { continue };
            // An abbreviation is written out whatever its arguments are.
            let sorts = vec![Sort::Real; formals.len()];
            let patterns = (0..formals.len()).map(Template::Variable).collect();
            let rule = Rule {
                patterns,
                right: self.template(body, &mut formals),
                sorts,
            };
            self.machine.symbols[symbol].define(vec![rule], &self.machine.terms);
        }
    }

    fn define_functions(&mut self) {
        let mut rules = BTreeMap::<SymbolId, Vec<Rule>>::new();
        for rule in &self.spec.rules {
            let mut locals = Vec::new();
            let left = self.template(&rule.left, &mut locals);
            let right = self.template(&rule.right, &mut locals);
            let Template::Apply(symbol, patterns) = left else {
                continue;
            };
            let sorts = self
                .spec
                .domain(&locals)
                .into_iter()
                .map(self.signature.sort)
                .collect();
            rules.entry(symbol).or_default().push(Rule {
                patterns,
                right,
                sorts,
            });
        }
        // The times of a classic file stand for reals only as far as their order goes.
        rules.retain(|&symbol, _| {
            let function = self.machine.symbols[symbol].function();
            let has_time = function.is_some_and(|own| {
                own.arguments
                    .iter()
                    .chain([&own.result])
                    .any(Sort::is_dense)
            });
            !has_time || self.spec.dialect != Dialect::Classic
        });
        let defined = Vec::from_iter(rules.keys().copied());
        rules.into_iter().for_each(|(symbol, own)| {
            self.machine.symbols[symbol].define(own, &self.machine.terms)
        });
        for symbol in defined {
            self.machine.symbols[symbol].connective = self.machine.table_of(symbol);
        }
    }

    /// Variables are numbered by their place in `locals`, to which new ones are added.
    fn template(&mut self, expr: &Expr, locals: &mut Vec<LocalId>) -> Template {
        let mut parts = Vec::from_iter(expr.arguments.iter().map(|own| self.template(own, locals)));
        let mut atom = |term: &Term| Template::Atom(self.machine.terms.atom(term));
        let operation = match &expr.kind {
            ExprKind::Number(value) => return atom(&Term::number(value.clone())),
            ExprKind::Bool(value) => return Template::Atom(TermId::truth(*value)),
            ExprKind::Local(local) => {
                locals.extend((!locals.contains(local)).then_some(local));
                return Template::Variable(locals.iter().take_while(|own| *own != local).count());
            }
            ExprKind::Parameter(id) => {
                let valued = || Template::Apply(self.parameters[*id], Vec::new());
                return self.signature.symbolic.get(id).map_or_else(valued, atom);
            }
            ExprKind::Function(id) => {
                return match &self.functions[*id] {
                    Denotation::Function(function) => Template::Apply(symbol_of(function), parts),
                    Denotation::Constant(constant) => atom(constant),
                };
            }
            ExprKind::Definition(id) => return Template::Apply(self.definitions[*id], parts),
            ExprKind::Flow(_) | ExprKind::Derivative(_) | ExprKind::Observation(_) => {
                unreachable!("only processes have flows, and only queries have atoms")
            }
            ExprKind::Compare(relations) => {
                let pairs = relations.iter().zip(parts.windows(2));
                let compare = |(relation, pair): (&Relation, &[Template])| {
                    Template::comparison(signs_of(*relation), [pair[0].clone(), pair[1].clone()])
                };
                return Template::chain(BuiltIn::And, pairs.map(compare).collect());
            }
            ExprKind::Negative => {
                if let ExprKind::Number(value) = &expr.arguments[0].kind {
                    return atom(&Term::number(-value));
                }
                parts.insert(0, atom(&Term::zero()));
                BuiltIn::Minus
            }
            ExprKind::Binary(Binary::Implies) => {
                parts[0] = Template::built_in(BuiltIn::Not, [parts[0].clone()]);
                BuiltIn::Or
            }
            ExprKind::And => {
                return Template::chain(BuiltIn::And, safest_first(&expr.arguments, parts));
            }
            ExprKind::Or => {
                return Template::chain(BuiltIn::Or, safest_first(&expr.arguments, parts));
            }
            ExprKind::Binary(Binary::Plus) => BuiltIn::Plus,
            ExprKind::Binary(Binary::Minus) => BuiltIn::Minus,
            ExprKind::Binary(Binary::Times) => BuiltIn::Times,
            ExprKind::Binary(Binary::Over) => BuiltIn::Over,
            ExprKind::Binary(Binary::Div) => BuiltIn::Div,
            ExprKind::Binary(Binary::Mod) => BuiltIn::Mod,
            ExprKind::Not => BuiltIn::Not,
            ExprKind::If => BuiltIn::If,
            ExprKind::Min => BuiltIn::Min,
            ExprKind::Max => BuiltIn::Max,
            ExprKind::Abs => BuiltIn::Abs,
            ExprKind::Ln => BuiltIn::Ln,
        };
        Template::Apply(operation.symbol(), parts)
    }
}
