//! Compiles the functions and rules of a specification.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_base::number::Signs;
use tmcrl_base::operator::{Binary, Relation};
use tmcrl_base::{Budget, Table};
use tmcrl_term::logic::{Function, Sort, Term};
use tmcrl_term::rewriter::{
    BuiltIn, Declaration, FunctionKind, Rewriter, Rule, Semantics, Template,
};

use super::{DataTypes, Denotation};
use crate::{self as spec, DefinitionId, Expr, ExprKind, FunctionId, LocalId, ParameterId, Spec};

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
    rewriter: Rewriter,
    functions: Table<FunctionId, Denotation>,
    definitions: Table<DefinitionId, Arc<Function>>,
    parameters: Table<ParameterId, Arc<Function>>,
}

impl DataTypes {
    pub fn load(spec: &Arc<Spec>, signature: &Signature<'_>, budget: &Budget) -> Self {
        let semantics = Semantics {
            matches_stuck_terms: spec.conventions.matches_stuck_terms,
            truth_names: spec.conventions.truth_names,
        };
        let mut loader = Loader {
            spec,
            signature,
            rewriter: Rewriter::new(semantics, budget),
            functions: Table::default(),
            definitions: Table::default(),
            parameters: Table::default(),
        };
        loader.declare_functions();
        if let Some(init) = &spec.init {
            note_summed_sorts(spec, init, signature.sort, &loader.rewriter);
        }
        if !spec.rules.is_empty() {
            loader.define_abbreviations();
            loader.define_functions();
        }
        Self {
            spec: spec.clone(),
            rewriter: loader.rewriter,
            functions: loader.functions,
            fault_tests: RefCell::default(),
        }
    }
}

impl Loader<'_> {
    fn declare(
        &self,
        name: &str,
        domain: &[spec::Sort],
        result: spec::Sort,
        kind: FunctionKind,
    ) -> Arc<Function> {
        self.rewriter.declare(Declaration {
            name: name.to_owned(),
            arguments: domain.iter().copied().map(self.signature.sort).collect(),
            result: (self.signature.sort)(result),
            kind,
        })
    }

    /// `None` unless it is a constant of a finite sort.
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

    fn is_equality(&self, function: &spec::Function) -> bool {
        self.spec.conventions.eq_is_equality
            && function.name == "eq"
            && function.result == spec::Sort::Bool
            && matches!(function.domain[..], [a @ spec::Sort::Data(_), b] if a == b)
    }

    /// The sorts in which different constructor terms may be equal.
    fn unfree_sorts(&self) -> FxHashSet<spec::Sort> {
        let spec = self.spec;
        let rewritten = spec
            .rules
            .iter()
            .filter_map(|rule| head(&rule.left))
            .map(|id| &spec.functions[id]);
        let by_rules = rewritten
            .filter(|function| function.is_constructor)
            .map(|function| function.result);
        let equalities = spec
            .functions
            .values()
            .filter(|function| self.is_equality(function));
        by_rules
            .chain(equalities.map(|equality| equality.domain[0]))
            .collect()
    }

    fn declare_functions(&mut self) {
        let unfree = self.unfree_sorts();
        for (id, declared) in self.spec.functions.iter() {
            if let Some(constant) = self.constant(id) {
                self.functions.push(Denotation::Constant(constant));
                continue;
            }
            let kind = if !declared.is_constructor {
                FunctionKind::Map
            } else if unfree.contains(&declared.result) {
                FunctionKind::Constructor
            } else {
                FunctionKind::FreeConstructor
            };
            let function = self.declare(&declared.name, &declared.domain, declared.result, kind);
            if self.is_equality(declared) {
                self.rewriter.use_as_equality(&function);
            }
            self.functions.push(Denotation::Function(function));
        }
    }

    /// Each `def`, and each parameter with a value, becomes a function with one rule.
    fn define_abbreviations(&mut self) {
        let spec = self.spec;
        let kind = FunctionKind::Abbreviation;
        self.definitions = spec.definitions.map(|definition| {
            self.declare(
                &definition.name,
                &spec.domain(&definition.formals),
                definition.sort,
                kind,
            )
        });
        self.parameters = spec
            .parameters
            .map(|parameter| self.declare(&parameter.name, &[], parameter.sort, kind));
        for (id, definition) in spec.definitions.iter() {
            self.define_abbreviation(&self.definitions[id], &definition.formals, &definition.body);
        }
        for (id, parameter) in spec.parameters.iter() {
            if let Some(value) = &parameter.value {
                self.define_abbreviation(&self.parameters[id], &[], value);
            }
        }
    }

    fn define_abbreviation(&self, function: &Function, formals: &[LocalId], body: &Expr) {
        let rule = Rule {
            patterns: (0..formals.len()).map(Template::Variable).collect(),
            right: self.template(body, &mut formals.to_vec()),
            // An abbreviation is written out whatever its arguments are.
            sorts: vec![Sort::Real; formals.len()],
        };
        self.rewriter.define(function, vec![rule]);
    }

    fn define_functions(&self) {
        let mut rules = BTreeMap::<FunctionId, Vec<Rule>>::new();
        for rule in &self.spec.rules {
            if let Some(id) = head(&rule.left) {
                rules.entry(id).or_default().push(self.rule(rule));
            }
        }
        let mut defined = Vec::new();
        for (id, rules) in rules {
            let Denotation::Function(function) = &self.functions[id] else {
                continue;
            };
            // A specification's own times stand for reals only as far as their order goes.
            let has_time = function
                .arguments
                .iter()
                .chain([&function.result])
                .any(Sort::is_dense);
            if !(has_time && self.spec.conventions.has_own_time) {
                self.rewriter.define(function, rules);
                defined.push(function);
            }
        }
        for function in defined {
            self.rewriter.recognise_connective(function);
        }
    }

    fn rule(&self, rule: &spec::Rule) -> Rule {
        let mut locals = Vec::new();
        let patterns = self.templates(&rule.left.arguments, &mut locals);
        let right = self.template(&rule.right, &mut locals);
        let sorts = self
            .spec
            .domain(&locals)
            .into_iter()
            .map(self.signature.sort)
            .collect();
        Rule {
            patterns,
            right,
            sorts,
        }
    }

    fn templates(&self, exprs: &[Expr], locals: &mut Vec<LocalId>) -> Vec<Template> {
        exprs
            .iter()
            .map(|expr| self.template(expr, locals))
            .collect()
    }

    /// Variables are numbered by their place in `locals`, to which new ones are added.
    fn template(&self, expr: &Expr, locals: &mut Vec<LocalId>) -> Template {
        let mut parts = self.templates(&expr.arguments, locals);
        let atom = |term: &Term| self.rewriter.atom(term);
        let operation = match &expr.kind {
            ExprKind::Number(value) => return atom(&Term::number(value.clone())),
            ExprKind::Bool(value) => return atom(&Term::truth(*value)),
            ExprKind::Local(local) => {
                if !locals.contains(local) {
                    locals.push(*local);
                }
                return Template::Variable(
                    locals.iter().take_while(|known| *known != local).count(),
                );
            }
            ExprKind::Parameter(id) => {
                let valued = || Template::call(&self.parameters[*id], Vec::new());
                return self.signature.symbolic.get(id).map_or_else(valued, atom);
            }
            ExprKind::Function(id) => {
                return match &self.functions[*id] {
                    Denotation::Function(function) => Template::call(function, parts),
                    Denotation::Constant(constant) => atom(constant),
                };
            }
            ExprKind::Definition(id) => return Template::call(&self.definitions[*id], parts),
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
        Template::built_in(operation, parts)
    }
}

/// Tells the rewriter which sorts the sums that `root` reaches range over.
pub fn note_summed_sorts(
    spec: &Spec,
    root: &spec::Process,
    sort: &dyn Fn(spec::Sort) -> Sort,
    rewriter: &Rewriter,
) {
    let bodies = spec
        .reachable_from(root)
        .into_iter()
        .map(|id| &spec.processes[id].body);
    for process in bodies.chain([root]) {
        process.visit(&mut |part| {
            if let spec::ProcessKind::Sum(locals, _) = &part.kind {
                for &local in locals {
                    rewriter.note_sum_over(sort(spec.locals[local].sort));
                }
            }
        });
    }
}
