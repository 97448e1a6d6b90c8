//! Terms and linear forms in the notation of Groote and van Wamel (2001), for a document that loads
//! `amsmath` and `amssymb`.

mod names;
mod rows;
mod terms;

use tmcrl_syntax::{Equation, Section};

pub(crate) use names::escaped;
pub(crate) use terms::Setting;

fn equation(equation: &Equation) -> String {
    format!(
        "\\mathbf{{proc}}\\quad & {} = \\\\\n  & {}",
        Setting::Alignment.declaration(&equation.name.value, &equation.formals),
        Setting::Alignment.process(&equation.body)
    )
}

/// An `align*` environment.
pub fn specification(sections: &[Section]) -> String {
    let setting = Setting::Alignment;
    let rows = sections.iter().flat_map(|section| match section {
        Section::Assumptions(conditions) => conditions
            .iter()
            .map(|condition| format!("\\mathbf{{assume}}\\quad & {}", setting.data(condition)))
            .collect(),
        Section::Equations(equations) => equations.iter().map(equation).collect(),
        Section::Init(start) => vec![format!(
            "\\mathbf{{init}}\\quad & {}",
            setting.process(start)
        )],
        _ => Vec::new(),
    });
    format!(
        "\\begin{{align*}}\n{}\n\\end{{align*}}\n",
        rows::fitted(&rows.collect::<Vec<_>>().join(" \\\\\n"))
    )
}
