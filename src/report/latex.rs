//! Linear forms in the paper's notation, for a document that loads `amsmath` and `amssymb`.

use tmcrl_syntax::print::{Notation, Precedence};
use tmcrl_syntax::{Binding, Equation, Expr, Process, ProcessKind, Section};

const LATEX: Notation = Notation {
    symbol,
    name,
    fraction: Some(|a, b| format!("\\frac{{{a}}}{{{b}}}")),
};

fn symbol(own: &'static str) -> &'static str {
    match own {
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
        _ => own,
    }
}

/// Of the characters in a name, `_`, `-`, `^` and `\` mean something to LaTeX.
fn name(own: &str) -> String {
    let escaped = own.chars().map(|character| match character {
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

/// For the operators that a linear form has, which need no brackets.
fn process(own: &Process) -> String {
    let join = |parts: &[Process], separator: &str| {
        parts
            .iter()
            .map(process)
            .collect::<Vec<_>>()
            .join(separator)
    };
    match &own.kind {
        ProcessKind::Named(own, _) if matches!(own.value.as_str(), "delta" | "tau") => {
            format!("\\{}", own.value)
        }
        ProcessKind::Named(own, arguments) => expr(&Expr::named(&own.value, arguments.clone())),
        ProcessKind::At(p, time) => format!(
            "{} \\mathbin{{{{}}^{{\\mathsf{{c}}}}}} {}",
            process(p),
            LATEX.write(time, Precedence::Atom)
        ),
        ProcessKind::Sequence(parts) => join(parts, " \\cdot "),
        ProcessKind::Choice(parts) => join(parts, " \\\\\n  {} + {} & "),
        ProcessKind::Sum(own, p) => {
            format!("\\textstyle\\sum_{{{}}} {}", bindings(own), process(p))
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
            tmcrl_syntax::print::process(own)
        ),
    }
}

fn equation(
    Equation {
        name: own,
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
        name(&own.value),
        process(body)
    )
}

pub fn specification(sections: &[Section]) -> String {
    let rows = sections.iter().flat_map(|section| match section {
        Section::Assumptions(conditions) => conditions
            .iter()
            .map(|own| format!("\\mathbf{{assume}}\\quad & {}", expr(own)))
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
