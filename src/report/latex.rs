//! Linear forms in the paper's notation, for a document that loads `amsmath` and `amssymb`.

use tmcrl_syntax::print::{Notation, Precedence};
use tmcrl_syntax::{Binding, Equation, Expr, Name, Process, ProcessKind, Section};

const LATEX: Notation = Notation {
    symbol,
    name,
    fraction: Some(|a, b| format!("\\frac{{{a}}}{{{b}}}")),
};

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

/// Of the characters in a name, `_`, `-`, `^` and `\` mean something to LaTeX.
fn name(identifier: &str) -> String {
    let escaped = identifier.chars().map(|character| match character {
        '_' => "\\_".to_owned(),
        '-' => "\\text{-}".to_owned(),
        '^' => "\\text{\\textasciicircum}".to_owned(),
        '\\' => "\\backslash{}".to_owned(),
        _ => character.to_string(),
    });
    match escaped.collect::<String>() {
        letter if letter.len() == 1 => letter,
        word => format!("\\mathit{{{word}}}"),
    }
}

fn expr(expr: &Expr) -> String {
    LATEX.write(expr, Precedence::Implication)
}

fn bindings(bindings: &[Binding]) -> String {
    bindings
        .iter()
        .map(|binding| {
            format!(
                "{}{{:}}{}",
                name(&binding.name.value),
                name(&binding.sort.value)
            )
        })
        .collect::<Vec<_>>()
        .join(", ")
}

/// For the operators that a linear form has, of which only `<<` needs brackets.
fn process(term: &Process) -> String {
    let join = |parts: &[Process], separator: &str| {
        parts
            .iter()
            .map(process)
            .collect::<Vec<_>>()
            .join(separator)
    };
    match &term.kind {
        ProcessKind::Named(word, _) if matches!(word.value.as_str(), "delta" | "tau") => {
            format!("\\{}", word.value)
        }
        ProcessKind::Named(callee, arguments) => {
            expr(&Expr::named(&callee.value, arguments.clone()))
        }
        ProcessKind::Update(callee, updates) => {
            let update = |(formal, value): &(Name, Expr)| {
                format!("{} := {}", name(&formal.value), expr(value))
            };
            let updates = Vec::from_iter(updates.iter().map(update));
            format!("{}({})", name(&callee.value), updates.join(", "))
        }
        // The brackets are apart from each other, since the choice between them spans rows.
        ProcessKind::Before(p, q) => format!(
            "\\bigl({}\\bigr) \\\\\n  \\ll {{}} & {}",
            process(p),
            process(q)
        ),
        ProcessKind::At(p, time) => format!(
            "{} \\mathbin{{{{}}^{{\\mathsf{{c}}}}}} {}",
            process(p),
            LATEX.write(time, Precedence::Atom)
        ),
        ProcessKind::Sequence(parts) => join(parts, " \\cdot "),
        ProcessKind::Choice(parts) => join(parts, " \\\\\n  {} + {} & "),
        ProcessKind::Sum(bound, p) => {
            format!("\\textstyle\\sum_{{{}}} {}", bindings(bound), process(p))
        }
        ProcessKind::Conditional(p, condition, q) => {
            format!(
                "{} \\\\\n  & \\qquad \\triangleleft\\; {} \\;\\triangleright\\; {}",
                process(p),
                expr(condition),
                process(q)
            )
        }
        _ => format!(
            "\\texttt{{\\detokenize{{{}}}}}",
            tmcrl_syntax::print::process(term)
        ),
    }
}

fn equation(
    Equation {
        name: process_name,
        formals,
        body,
    }: &Equation,
) -> String {
    let formals = if formals.is_empty() {
        String::new()
    } else {
        format!("({})", bindings(formals))
    };
    format!(
        "\\mathbf{{proc}}\\quad & {}{formals} = \\\\\n  & {}",
        name(&process_name.value),
        process(body)
    )
}

pub fn specification(sections: &[Section]) -> String {
    let rows = sections.iter().flat_map(|section| match section {
        Section::Assumptions(conditions) => conditions
            .iter()
            .map(|condition| format!("\\mathbf{{assume}}\\quad & {}", expr(condition)))
            .collect(),
        Section::Equations(equations) => equations.iter().map(equation).collect(),
        Section::Init(start) => vec![format!("\\mathbf{{init}}\\quad & {}", process(start))],
        _ => Vec::new(),
    });
    format!(
        "\\begin{{align*}}\n{}\n\\end{{align*}}\n",
        rows.collect::<Vec<_>>().join(" \\\\\n")
    )
}
