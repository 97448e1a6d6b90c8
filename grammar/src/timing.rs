//! The operators that speak of time, `@` and `<<`.

use tmcrl_base::source::Span;

use super::{Process, ProcessKind, Section};

/// The first use of either in an equation or in `init`.
pub fn first_timing(sections: &[Section]) -> Option<Span> {
    fn within(process: &Process) -> Option<Span> {
        match process.kind {
            ProcessKind::At(..) | ProcessKind::Before(..) => Some(process.span),
            _ => process.operands().into_iter().find_map(within),
        }
    }
    sections.iter().find_map(|section| match section {
        Section::Equations(equations) => {
            equations.iter().find_map(|equation| within(&equation.body))
        }
        Section::Init(process) => within(process),
        _ => None,
    })
}

/// With `p` for each `p@t` and each `p << q`.
pub fn without_timing(sections: &[Section]) -> Vec<Section> {
    fn strip(process: &mut Process) {
        process.operands_mut().into_iter().for_each(strip);
        if let ProcessKind::At(p, _) | ProcessKind::Before(p, _) = &mut process.kind {
            *process = std::mem::replace(p, Process::named("delta", Vec::new()));
        }
    }
    let mut sections = sections.to_vec();
    for section in &mut sections {
        match section {
            Section::Equations(equations) => equations
                .iter_mut()
                .for_each(|equation| strip(&mut equation.body)),
            Section::Init(process) => strip(process),
            _ => {}
        }
    }
    sections
}
