//! Data terms and process terms as LaTeX formulas.

use tmcrl_syntax::print::{Notation, Precedence};
use tmcrl_syntax::{Binding, Expr, Merge, Name, Process, ProcessKind};

use super::names::name;

/// A fraction or a subscript cannot break, so one with a longer source is set on the line.
const MAX_UNBROKEN_SOURCE: usize = 120;

/// Where a formula stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    /// In `align*`, with a row for each summand and each condition, and no macro of ours.
    Alignment,
    /// In a paragraph of a document, whose macros tell TeX where it is best to break.
    Paragraph,
}

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Sum,
    Conditional,
    Merge,
    Before,
    Sequence,
    Timed,
}

fn symbol(operator: &'static str) -> &'static str {
    match operator {
        "==" => "=",
        "!=" => "\\neq",
        "<=" => "\\leq",
        ">=" => "\\geq",
        "&&" => "\\land",
        "||" => "\\lor",
        "=>" => "\\rightarrow",
        "!" => "\\lnot ",
        "*" => "\\cdot",
        "div" => "\\mathbin{\\mathrm{div}}",
        "mod" => "\\bmod",
        _ => operator,
    }
}

fn breaking_symbol(operator: &'static str) -> &'static str {
    match operator {
        "&&" => "\\tmcrland",
        "||" => "\\tmcrlor",
        _ => symbol(operator),
    }
}

fn fraction(numerator: &str, denominator: &str) -> String {
    if numerator.len().max(denominator.len()) > MAX_UNBROKEN_SOURCE {
        return format!("(({numerator}) / ({denominator}))");
    }
    format!("\\frac{{{numerator}}}{{{denominator}}}")
}

fn binding(binding: &Binding) -> String {
    format!(
        "{}{{:}}{}",
        name(&binding.name.value),
        name(&binding.sort.value)
    )
}

fn multi_action(names: &[Name]) -> String {
    Vec::from_iter(names.iter().map(|action| name(&action.value))).join(" \\mid ")
}

impl Setting {
    fn either(self, in_alignment: &'static str, in_paragraph: &'static str) -> &'static str {
        match self {
            Self::Alignment => in_alignment,
            Self::Paragraph => in_paragraph,
        }
    }

    fn commas(self, items: impl Iterator<Item = String>) -> String {
        Vec::from_iter(items).join(self.either(", ", ",\\tmcrlbreak "))
    }

    pub fn data(self, term: &Expr) -> String {
        self.data_at(term, Precedence::Implication)
    }

    fn data_at(self, term: &Expr, least: Precedence) -> String {
        let notation = Notation {
            symbol: match self {
                Self::Alignment => symbol,
                Self::Paragraph => breaking_symbol,
            },
            name,
            fraction: Some(fraction),
        };
        // No name has a comma, so these are the ones between arguments.
        self.commas(notation.write(term, least).split(", ").map(str::to_owned))
    }

    /// The left side of a process equation.
    pub fn declaration(self, process: &str, formals: &[Binding]) -> String {
        if formals.is_empty() {
            return name(process);
        }
        format!(
            "{}({})",
            name(process),
            self.commas(formals.iter().map(binding))
        )
    }

    pub fn process(self, term: &Process) -> String {
        self.process_at(term, Level::Choice)
    }

    fn joined(self, parts: &[Process], separator: &str, least: Level) -> String {
        Vec::from_iter(parts.iter().map(|part| self.process_at(part, least))).join(separator)
    }

    /// An operator with a set as its subscript.
    fn operator(self, sign: &str, set: impl Iterator<Item = String>, operand: &Process) -> String {
        let items = Vec::from_iter(set);
        let operand = self.process(operand);
        let set = items.join(", ");
        if set.len() <= MAX_UNBROKEN_SOURCE + MAX_UNBROKEN_SOURCE / 2 {
            return format!("{sign}_{{\\{{{set}\\}}}}({operand})");
        }
        let set = format!("\\{{{}\\}}", self.commas(items.into_iter()));
        format!("{sign}({})", self.commas([set, operand].into_iter()))
    }

    fn sum(self, bound: &[Binding], body: &Process) -> String {
        let bindings = Vec::from_iter(bound.iter().map(binding));
        let together = bindings.join(", ");
        let signs = if together.len() <= MAX_UNBROKEN_SOURCE {
            format!("\\sum_{{{together}}}")
        } else {
            format!("\\sum({})\\,", self.commas(bindings.into_iter()))
        };
        let style = self.either("\\textstyle", "");
        format!("{style}{signs} {}", self.process_at(body, Level::Sum))
    }

    /// In brackets if it binds more loosely than `least`.
    fn process_at(self, term: &Process, least: Level) -> String {
        let names = |names: &[Name]| Vec::from_iter(names.iter().map(|each| name(&each.value)));
        let (written, level) = match &term.kind {
            ProcessKind::Named(word, _) if matches!(word.value.as_str(), "delta" | "tau") => {
                (format!("\\{}", word.value), Level::Timed)
            }
            ProcessKind::Named(dots, _) if dots.value == "..." => {
                ("\\ldots".to_owned(), Level::Timed)
            }
            ProcessKind::Named(callee, arguments) => (
                self.data(&Expr::named(&callee.value, arguments.clone())),
                Level::Timed,
            ),
            ProcessKind::Update(callee, updates) => {
                let update = |(formal, value): &(Name, Expr)| {
                    format!("{} := {}", name(&formal.value), self.data(value))
                };
                let updates = self.commas(updates.iter().map(update));
                (format!("{}({updates})", name(&callee.value)), Level::Timed)
            }
            ProcessKind::At(p, time) => {
                let at = self.either("\\mathbin{{}^{\\mathsf{c}}}", "\\tmcrlat");
                let time = self.data_at(time, Precedence::Atom);
                (
                    format!("{} {at} {time}", self.process_at(p, Level::Timed)),
                    Level::Timed,
                )
            }
            ProcessKind::Sequence(parts) => (
                self.joined(parts, " \\cdot ", Level::Timed),
                Level::Sequence,
            ),
            ProcessKind::Choice(parts) => {
                let plus = self.either(" \\\\\n  {} + {} & ", " \\penalty0 +\\nobreak ");
                (self.joined(parts, plus, Level::Sum), Level::Choice)
            }
            ProcessKind::Before(p, q) => {
                let sign = self.either("\\\\\n  \\ll {} &", "\\penalty0 \\ll");
                let [p, q] = [p, q].map(|side| self.process_at(side, Level::Sequence));
                (format!("{p} {sign} {q}"), Level::Before)
            }
            ProcessKind::Merge(merge, p, q) => {
                let sign = match merge {
                    Merge::Full => "\\parallel",
                    Merge::Left => "\\mathrel{\\lfloor\\!\\lfloor}",
                    Merge::Communication => "\\mid",
                };
                let is_chain = matches!(q.kind, ProcessKind::Merge(next, ..) if next == *merge);
                let rest = if is_chain && *merge != Merge::Left {
                    Level::Merge
                } else {
                    Level::Before
                };
                let p = self.process_at(p, Level::Before);
                (
                    format!("{p} {sign} {}", self.process_at(q, rest)),
                    Level::Merge,
                )
            }
            ProcessKind::Conditional(p, condition, q) => {
                let written = [
                    &self.process_at(p, Level::Merge),
                    self.either("\\\\\n  & \\qquad \\triangleleft\\;", "\\tmcrlif"),
                    &self.data(condition),
                    self.either("\\;\\triangleright\\;", "\\tmcrlelse"),
                    &self.process_at(q, Level::Conditional),
                ];
                (written.join(" "), Level::Conditional)
            }
            ProcessKind::Sum(bound, p) => (self.sum(bound, p), Level::Sum),
            ProcessKind::Par(index, range, p) => {
                let [first, last] = range.each_ref().map(|end| self.data(end));
                let sign = format!(
                    "\\mathop{{\\|}}\\nolimits_{{{} = {first}}}^{{{last}}}",
                    name(&index.value)
                );
                (format!("{sign}({})", self.process(p)), Level::Timed)
            }
            ProcessKind::Encap(actions, p) => (
                self.operator("\\partial", names(actions).into_iter(), p),
                Level::Timed,
            ),
            ProcessKind::Hide(actions, p) => (
                self.operator("\\tau", names(actions).into_iter(), p),
                Level::Timed,
            ),
            ProcessKind::Rename(pairs, p) => {
                let pair = |(from, to): &(Name, Name)| {
                    format!("{} \\to {}", name(&from.value), name(&to.value))
                };
                (
                    self.operator("\\rho", pairs.iter().map(pair), p),
                    Level::Timed,
                )
            }
            ProcessKind::Allow(allowed, p) => {
                let bags = allowed.iter().map(|bag| multi_action(bag));
                (self.operator("\\nabla", bags, p), Level::Timed)
            }
            ProcessKind::Comm(rules, p) => {
                let rule = |(bag, result): &(Vec<Name>, Name)| {
                    format!("{} \\to {}", multi_action(bag), name(&result.value))
                };
                (
                    self.operator("\\Gamma", rules.iter().map(rule), p),
                    Level::Timed,
                )
            }
        };
        // The two brackets are independent, so rows and lines can break between them.
        if level < least {
            format!("\\bigl({written}\\bigr)")
        } else {
            written
        }
    }
}
