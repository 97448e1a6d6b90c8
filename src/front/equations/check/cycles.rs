//! Cycles among declarations.

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_base::{TableIndex, components};
use tmcrl_process::{Expr, ExprKind, Spec};

/// Abbreviations and values of parameters that are defined through themselves.
pub(super) fn circular_definitions(spec: &Spec) -> Vec<Diagnostic> {
    let definitions = spec
        .definitions
        .values()
        .map(|definition| (&definition.name, definition.span, Some(&definition.body)));
    let parameters = spec
        .parameters
        .values()
        .map(|parameter| (&parameter.name, parameter.span, parameter.value.as_ref()));
    let all: Vec<(&String, Span, Option<&Expr>)> = definitions.chain(parameters).collect();
    let mut edges = Vec::new();
    for (from, body) in all
        .iter()
        .enumerate()
        .filter_map(|(from, (.., body))| Some((from, (*body)?)))
    {
        body.visit(&mut |expr| match expr.kind {
            ExprKind::Definition(id) => edges.push((from, id.index())),
            ExprKind::Parameter(id) => edges.push((from, spec.definitions.len() + id.index())),
            _ => {}
        });
    }
    let component = components(all.len(), edges.iter().copied());
    edges.retain(|&(from, to)| component[from] == component[to]);
    edges.sort_by_key(|&(from, _)| (component[from], from));
    edges.dedup_by_key(|(from, _)| component[*from]);
    let error = |(from, _): (usize, usize)| {
        Diagnostic::error(
            all[from].1,
            format!("`{}` is defined in terms of itself", all[from].0),
        )
        .help("an abbreviation is written out where it is used, so it cannot be recursive")
    };
    edges.into_iter().map(error).collect()
}
