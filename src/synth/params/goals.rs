//! The claims that a region is sought for.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::{Claim, ClaimKind, Expr, Query, Spec};

const KINDS: &str = "regions are found for `A[]` and `E<>` queries";

pub struct Goal {
    /// Of a claim, or else the text of the query.
    pub name: String,
    pub query: Query<Expr>,
}

/// The `named` claims and then the `given` queries, or with neither all claims of `spec` that have
/// regions.
pub fn goals(spec: &Spec, named: &[&Claim], given: Vec<Goal>) -> Result<Vec<Goal>, Diagnostic> {
    let refusal = |span, name: &str| {
        Diagnostic::error(span, format!("`{name}` is no safety or reachability claim")).help(KINDS)
    };
    let mut goals = Vec::new();
    if named.is_empty() && given.is_empty() {
        goals.extend(spec.claims.iter().filter_map(goal_of));
    }
    for claim in named {
        goals.push(goal_of(claim).ok_or_else(|| refusal(Some(claim.span), &claim.name))?);
    }
    for goal in given {
        if !has_region(&goal.query) {
            return Err(refusal(None, &goal.name));
        }
        goals.push(goal);
    }
    if goals.is_empty() {
        let error = Diagnostic::error(None, "there is no safety or reachability claim");
        return Err(error.help(format!("{KINDS}; `-q` asks one")));
    }
    Ok(goals)
}

fn has_region(query: &Query<Expr>) -> bool {
    matches!(query, Query::Invariantly(_) | Query::Possibly(_))
}

fn goal_of(claim: &Claim) -> Option<Goal> {
    match &claim.kind {
        ClaimKind::Query(query) if has_region(query) => Some(Goal {
            name: claim.name.clone(),
            query: query.clone(),
        }),
        _ => None,
    }
}
