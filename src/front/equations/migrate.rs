//! A classic specification as `.tmcrl`, with the same data types and processes.

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_process::Sort;
use tmcrl_syntax::{
    self as syntax, Binding, Expr, ExprKind, Name, Process, ProcessKind, Section, print,
};

use super::Source;

struct Migration {
    words: FxHashSet<String>,
    /// Those that `.tmcrl` would take for its own.
    built_in: Vec<&'static str>,
    renamed: IndexMap<String, String>,
}

/// A specification in `.tmcrl`. It displays with the names that had to change in a comment above it.
pub struct Migrated {
    pub sections: Vec<Section>,
    /// The new name for each old one that had to change.
    pub renamed: IndexMap<String, String>,
}

impl fmt::Display for Migrated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (old, new) in &self.renamed {
            writeln!(f, "% `{old}` is now `{new}`.")?;
        }
        if !self.renamed.is_empty() {
            writeln!(f)?;
        }
        f.write_str(&print::sections(&self.sections))
    }
}

pub fn migrate(source: &Source) -> Result<Migrated, Diagnostic> {
    let spec = &source.spec;
    if spec.locals.values().any(|local| is_truth(&local.name)) {
        return Err(Diagnostic::error(
            None,
            "a variable is called `T` or `F`; rename it first",
        ));
    }
    let is_on_truths = |domain: &[Sort]| matches!(domain, [Sort::Bool, Sort::Bool, _]);
    let overloads_if = spec
        .functions
        .values()
        .any(|function| function.name == "if" && is_on_truths(&function.domain));
    let built_in = Sort::BUILT_IN
        .iter()
        .filter(|(_, sort)| *sort != Sort::Bool)
        .map(|(sort_name, _)| *sort_name);
    let built_in = built_in
        .chain(["true", "false", "atomic", "coupled"])
        .chain(overloads_if.then_some("if"));
    let text = print::sections(&source.syntax);
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric() && !"_'".contains(c))
        .map(str::to_owned);
    let mut migration = Migration {
        words: words.collect(),
        built_in: built_in.collect(),
        renamed: IndexMap::new(),
    };
    let used: FxHashSet<Span> = spec.rules.iter().map(|rule| rule.left.span).collect();
    // From this position on, `var` sections wait for their rules.
    let mut sections = Vec::new();
    let mut waiting = 0;
    for mut section in source.syntax.iter().cloned() {
        let are_rules = matches!(section, Section::Rules(_));
        if migration.section(&mut section, &used) {
            sections.push(section);
        } else if are_rules {
            // Its variables would pass to the next rules, and hide constants there.
            let since = sections.split_off(waiting).into_iter();
            sections.extend(since.filter(|earlier| !matches!(earlier, Section::Variables(_))));
        }
        if are_rules {
            waiting = sections.len();
        }
    }
    Ok(Migrated {
        sections,
        renamed: migration.renamed,
    })
}

fn is_truth(word: &str) -> bool {
    matches!(word, "T" | "F")
}

impl Migration {
    fn name(&mut self, Name { value, .. }: &mut Name) {
        if syntax::is_name(value) && !self.built_in.contains(&value.as_str()) {
            return;
        }
        let new = self.renamed.entry(value.clone()).or_insert_with(|| {
            let mut new = value.replace(['-', '^', '\\'], "_");
            if new.starts_with(|c: char| c.is_ascii_digit()) {
                new.insert(0, '_');
            }
            while !syntax::is_name(&new) || !self.words.insert(new.clone()) {
                new.push('\'');
            }
            new
        });
        value.clone_from(new);
    }

    fn names<'a>(&mut self, names: impl IntoIterator<Item = &'a mut Name>) {
        for name in names {
            self.name(name);
        }
    }

    fn bindings(&mut self, bindings: &mut [Binding]) {
        self.names(
            bindings
                .iter_mut()
                .flat_map(|binding| [&mut binding.name, &mut binding.sort]),
        );
    }

    /// Returns whether anything is left of it.
    fn section(&mut self, section: &mut Section, used_rules: &FxHashSet<Span>) -> bool {
        match section {
            Section::Sorts(sorts) => {
                sorts.retain(|sort| sort.name.value != "Bool");
                self.names(sorts.iter_mut().map(|sort| &mut sort.name));
                return !sorts.is_empty();
            }
            Section::Constructors(signatures) | Section::Maps(signatures) => {
                signatures.retain_mut(|signature| {
                    signature
                        .names
                        .retain(|name| !signature.domain.is_empty() || !is_truth(&name.value));
                    self.names(
                        signature
                            .names
                            .iter_mut()
                            .chain(&mut signature.domain)
                            .chain([&mut signature.result]),
                    );
                    !signature.names.is_empty()
                });
                return !signatures.is_empty();
            }
            Section::Variables(bindings) => self.bindings(bindings),
            Section::Rules(rules) => {
                rules.retain(|rule| used_rules.contains(&rule.left.span));
                for side in rules
                    .iter_mut()
                    .flat_map(|rule| [&mut rule.left, &mut rule.right])
                {
                    self.expr(side);
                }
                return !rules.is_empty();
            }
            Section::Actions(actions) => {
                self.names(actions.iter_mut().flat_map(|declaration| {
                    declaration.names.iter_mut().chain(&mut declaration.domain)
                }));
            }
            Section::Communications(all) => {
                self.names(all.iter_mut().flat_map(|communication| {
                    [
                        &mut communication.left,
                        &mut communication.right,
                        &mut communication.result,
                    ]
                }));
            }
            Section::Equations(equations) => {
                for equation in equations.iter_mut() {
                    self.name(&mut equation.name);
                    self.bindings(&mut equation.formals);
                    self.process(&mut equation.body);
                }
            }
            Section::Init(process) => self.process(process),
            _ => {}
        }
        true
    }

    fn expr(&mut self, expr: &mut Expr) {
        let ExprKind::Named(name, arguments) = &mut expr.kind else {
            return;
        };
        if arguments.is_empty() && is_truth(&name.value) {
            name.value = (name.value == "T").to_string()
        } else {
            self.name(name)
        }
        for argument in arguments.iter_mut() {
            self.expr(argument);
        }
    }

    fn process(&mut self, process: &mut Process) {
        match &mut process.kind {
            ProcessKind::Named(name, arguments) => {
                self.name(name);
                for argument in arguments.iter_mut() {
                    self.expr(argument);
                }
            }
            ProcessKind::Conditional(_, condition, _) => self.expr(condition),
            ProcessKind::Sum(bindings, _) => self.bindings(bindings),
            ProcessKind::Encap(names, _) | ProcessKind::Hide(names, _) => self.names(names),
            ProcessKind::Rename(pairs, _) => {
                self.names(pairs.iter_mut().flat_map(|(from, to)| [from, to]))
            }
            _ => {}
        }
        for part in process.operands_mut() {
            self.process(part);
        }
    }
}
