//! Checks `equal`, `invariant` and `query` claims, whose names share one namespace.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tmcrl_base::components;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::{Claim, ClaimKind, ProcessId, Sort};
use tmcrl_syntax::{self as syntax, Name, Section};

use super::names::Namespace;
use super::{Checker, ProcessName};

/// One name after `using`, with the positions of the two claims.
struct Use<'a> {
    user: usize,
    lemma: usize,
    name: &'a Name,
}

impl Checker {
    pub(super) fn check_claims(&mut self, sections: &[Section]) {
        let mut names = Namespace::default();
        let mut checked = Vec::new();
        for section in sections {
            let Section::Claims(claims) = section else {
                continue;
            };
            for claim in claims {
                let syntax::Claim { name, kind } = claim;
                names.declare(name, Vec::new(), (), &mut self.errors);
                if let Some(kind) = self.claim(name, kind) {
                    checked.push(claim);
                    self.spec.claims.push(Claim {
                        name: name.value.clone(),
                        span: name.span,
                        kind,
                    });
                }
            }
        }
        self.resolve_lemmas(&checked);
    }

    /// `written` has the text of each claim of the specification.
    fn resolve_lemmas(&mut self, written: &[&syntax::Claim]) {
        let names = written.iter().map(|claim| claim.name.value.as_str());
        let positions = FxHashMap::from_iter(names.clone().zip(0..));
        let mut uses = Vec::new();
        for (user, claim) in written.iter().enumerate() {
            let syntax::ClaimKind::Equal { lemmas, .. } = &claim.kind else {
                continue;
            };
            for name in lemmas {
                let Some(&lemma) = positions.get::<str>(&name.value) else {
                    let message = format!("there is no claim `{}`", name.value);
                    self.errors.push(
                        Diagnostic::error(name.span, message).suggest(&name.value, names.clone()),
                    );
                    continue;
                };
                if matches!(written[lemma].kind, syntax::ClaimKind::Equal { .. }) {
                    uses.push(Use { user, lemma, name });
                } else {
                    let message = format!(
                        "`{}` is no `equal` claim, so it cannot be used as a lemma",
                        name.value
                    );
                    self.errors.push(
                        Diagnostic::error(name.span, message)
                            .related(written[lemma].name.span, "declared here"),
                    );
                }
            }
        }

        let circle_of = components(
            written.len(),
            uses.iter().map(|used| (used.user, used.lemma)),
        );
        let mut reported = BTreeSet::new();
        for Use { user, lemma, name } in uses {
            if circle_of[user] != circle_of[lemma] {
                if let ClaimKind::Equal { lemmas, .. } = &mut self.spec.claims[user].kind {
                    lemmas.push(lemma);
                }
            } else if reported.insert(circle_of[user]) {
                let message = format!(
                    "these lemmas form a circle: the proof of `{}` would rest on itself",
                    written[user].name.value
                );
                self.errors.push(
                    Diagnostic::error(name.span, message)
                        .help("state claims that need each other as the equations of one claim"),
                );
            }
        }
    }

    fn claim(&mut self, name: &Name, claim: &syntax::ClaimKind) -> Option<ClaimKind> {
        Some(match claim {
            syntax::ClaimKind::Invariant { process, condition } => {
                let process = self.one_process(process)?;
                let formals = self.spec.processes[process].formals.clone();
                ClaimKind::Invariant {
                    process,
                    condition: self
                        .within(&formals, |checker| checker.expect(condition, Sort::Bool)),
                }
            }
            syntax::ClaimKind::Equal {
                formals,
                equations,
                when,
                ..
            } => {
                let formals = self.bind(formals, Self::sort);
                self.within(&formals.clone(), |checker| ClaimKind::Equal {
                    formals,
                    equations: equations
                        .iter()
                        .map(|(p, q)| [checker.process(p), checker.process(q)])
                        .collect(),
                    when: when.as_ref().map(|when| checker.expect(when, Sort::Bool)),
                    lemmas: Vec::new(),
                })
            }
            syntax::ClaimKind::Query(query) => ClaimKind::Query(self.query(query, name.span)?),
        })
    }

    pub(super) fn one_process(&mut self, name: &Name) -> Option<ProcessId> {
        let overloads = self.processes.overloads(&name.value).into_iter();
        let found: Vec<ProcessId> = overloads
            .filter_map(|overload| {
                if let ProcessName::Process(id) = overload.meaning {
                    Some(id)
                } else {
                    None
                }
            })
            .collect();
        match found.as_slice() {
            [only] => return Some(*only),
            [] => self.errors.push(
                self.undeclared(
                    "process",
                    name,
                    self.spec
                        .processes
                        .values()
                        .map(|equation| equation.name.as_str()),
                ),
            ),
            _ => self.error(
                name.span,
                format!("several processes are called `{}`", name.value),
            ),
        }
        None
    }
}
