//! A condition on states that is given on its own, outside any query.

use tmcrl_base::source::{Diagnostic, FileId, Sources, Span, Spanned};
use tmcrl_process::{self as spec, Expr, Query, Spec};

/// Reads it as the left side of a query, which keeps the places of its errors. `unfit` gives the
/// error for a text that is no whole condition, where the parser would blame what was added.
pub fn read(
    spec: &Spec,
    sources: &Sources,
    file: FileId,
    unfit: impl Fn(Span) -> Diagnostic,
) -> Result<Expr, Vec<Diagnostic>> {
    let text = sources.text(file);
    let span = Span {
        file,
        start: 0,
        end: text.len(),
    };
    let value = spec
        .dialect
        .parse_query(&format!("{text}\n--> true"), file)
        .map_err(|error| {
            let is_about_text =
                error.span.is_some_and(|own| own.end <= span.end) && !error.message.contains("-->");
            vec![if is_about_text { error } else { unfit(span) }]
        })?;
    match spec::check_queries(spec, &[Spanned { value, span }])?.pop() {
        Some(Query::LeadsTo(condition, _)) => Ok(condition),
        _ => Err(vec![unfit(span)]),
    }
}
