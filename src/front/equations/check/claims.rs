//! Checks `equal`, `invariant` and `query` claims, whose names share one namespace.

use tmcrl_process::{Claim, ClaimKind, ProcessId, Sort};
use tmcrl_syntax::{self as syntax, Name, Section};

use super::names::Namespace;
use super::{Checker, ProcessName};

impl Checker {
    pub(super) fn check_claims(&mut self, sections: &[Section]) {
        let mut names = Namespace::default();
        for section in sections {
            let Section::Claims(claims) = section else {
                continue;
            };
            for syntax::Claim { name, kind } in claims {
                names.declare(name, Vec::new(), (), &mut self.errors);
                if let Some(kind) = self.claim(name, kind) {
                    self.spec.claims.push(Claim {
                        name: name.value.clone(),
                        span: name.span,
                        kind,
                    });
                }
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
            } => {
                let formals = self.bind(formals, Self::sort);
                self.within(&formals.clone(), |checker| ClaimKind::Equal {
                    formals,
                    equations: equations
                        .iter()
                        .map(|(p, q)| [checker.process(p), checker.process(q)])
                        .collect(),
                    when: when.as_ref().map(|when| checker.expect(when, Sort::Bool)),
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
