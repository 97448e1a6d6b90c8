//! Which recursion the equations have, and which of it can be linearised.

use indexmap::IndexSet;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_base::{Table, TableIndex, components};

use crate::{Process, ProcessId, ProcessKind, Spec};

/// A call, and what surrounds it in the caller's body.
#[derive(Clone, Copy)]
struct Site {
    caller: ProcessId,
    callee: ProcessId,
    span: Span,
    position: Position,
}

#[derive(Clone, Copy, Default)]
struct Position {
    is_guarded: bool,
    /// Something remains to be done after the call returns.
    is_followed: bool,
    /// The merge, `encap`, `hide` or `rename` around it.
    enclosure: Option<Span>,
}

pub struct Recursion {
    /// False only for processes that certainly never terminate.
    terminates: Table<ProcessId, bool>,
    is_recursive: Table<ProcessId, bool>,
    sites: Vec<Site>,
}

impl Recursion {
    pub fn of(spec: &Spec) -> Self {
        let none = spec.processes.map(|_| false);
        let mut recursion = Self {
            terminates: none.clone(),
            is_recursive: none,
            sites: Vec::new(),
        };
        let mut callers = spec.processes.map(|_| Vec::new());
        for (caller, equation) in spec.processes.iter() {
            for callee in equation.body.callees() {
                callers[callee].push(caller);
            }
        }
        // In rounds, so that a long body is not read again for each process that it calls.
        let mut due: IndexSet<ProcessId> = spec.processes.ids().collect();
        while !due.is_empty() {
            for id in std::mem::take(&mut due) {
                if !recursion.terminates[id] && recursion.may_terminate(&spec.processes[id].body) {
                    recursion.terminates[id] = true;
                    due.extend(&callers[id]);
                }
            }
        }
        for (caller, equation) in spec.processes.iter() {
            recursion.collect(caller, &equation.body, Position::default());
        }
        let cyclic = Vec::from_iter(
            recursion
                .cyclic_sites(|_| true)
                .iter()
                .map(|(site, _)| site.caller),
        );
        for caller in cyclic {
            recursion.is_recursive[caller] = true;
        }
        recursion
    }

    /// False only if it certainly never terminates.
    pub fn may_terminate(&self, process: &Process) -> bool {
        let mut parts = process.parts().iter().map(|part| self.may_terminate(part));
        match &process.kind {
            ProcessKind::Delta => false,
            ProcessKind::Call(id, _) | ProcessKind::Update(id, ..) => self.terminates[*id],
            ProcessKind::Choice(_) | ProcessKind::Conditional(..) => parts.any(|part| part),
            ProcessKind::Before(_) => parts.next() == Some(true),
            _ => parts.all(|part| part),
        }
    }

    /// The parts of a sequence up to the first that never terminates.
    pub fn reachable_parts<'a>(&self, parts: &'a [Process]) -> &'a [Process] {
        let last = parts.iter().position(|part| !self.may_terminate(part));
        &parts[..last.map_or(parts.len(), |last| last + 1)]
    }

    fn collect(&mut self, caller: ProcessId, process: &Process, position: Position) {
        match &process.kind {
            &ProcessKind::Call(callee, _) | &ProcessKind::Update(callee, ..) => {
                self.sites.push(Site {
                    caller,
                    callee,
                    span: process.span,
                    position,
                })
            }
            ProcessKind::Sequence(parts) => {
                let parts = self.reachable_parts(parts);
                for (index, part) in parts.iter().enumerate() {
                    let is_followed = position.is_followed || index + 1 < parts.len();
                    self.collect(
                        caller,
                        part,
                        Position {
                            is_guarded: position.is_guarded || index > 0,
                            is_followed,
                            ..position
                        },
                    );
                }
            }
            _ => {
                let enclosure = process
                    .is_static()
                    .then_some(process.span)
                    .or(position.enclosure);
                for part in process.parts().iter() {
                    self.collect(
                        caller,
                        part,
                        Position {
                            enclosure,
                            ..position
                        },
                    );
                }
            }
        }
    }

    /// The sites on cycles of calls that all pass `follow`, each with a number for its component.
    fn cyclic_sites(&self, follow: impl Fn(&Position) -> bool) -> Vec<(&Site, usize)> {
        let sites: Vec<&Site> = self
            .sites
            .iter()
            .filter(|site| follow(&site.position))
            .collect();
        let component = components(
            self.terminates.len(),
            sites
                .iter()
                .map(|site| (site.caller.index(), site.callee.index())),
        );
        let cyclic = sites
            .into_iter()
            .filter(|site| component[site.caller.index()] == component[site.callee.index()]);
        cyclic
            .map(|site| (site, component[site.caller.index()]))
            .collect()
    }

    /// The processes that `root` can come to call.
    fn called_from(&self, root: &Process) -> Table<ProcessId, bool> {
        let mut callees = self.terminates.map(|_| Vec::new());
        let mut pending = root.callees();
        for site in self.sites.iter() {
            callees[site.caller].push(site.callee);
        }
        let mut called = self.terminates.map(|_| false);
        while let Some(id) = pending.pop() {
            called[id] = true;
            pending.append(&mut callees[id]);
        }
        called
    }

    /// The recursion that has no linear form: all of it, or what `root` can come to.
    pub fn errors(&self, spec: &Spec, root: Option<&Process>) -> Vec<Diagnostic> {
        let called = root.map(|root| self.called_from(root));
        let matters = |site: &Site| called.as_ref().is_none_or(|called| called[site.caller]);
        let name = |id: ProcessId| &spec.processes[id].name;
        let mut errors = Vec::new();
        let mut unguarded = self.cyclic_sites(|position| !position.is_guarded);
        unguarded.retain(|(site, _)| matters(site));
        unguarded.sort_by_key(|(_, component)| *component);
        for cycle in unguarded.chunk_by(|a, b| a.1 == b.1) {
            let first = cycle[0].0;
            let message = format!(
                "unguarded recursion: `{}` can call itself before any action",
                name(first.caller)
            );
            let error = Diagnostic::error(first.span, message)
                .help("put an action before one of these calls");
            errors.push(cycle[1..].iter().take(4).fold(error, |error, (site, _)| {
                error.related(
                    site.span,
                    format!("`{}` calls `{}` here", name(site.caller), name(site.callee)),
                )
            }));
        }
        let mut enclosed = self.cyclic_sites(|_| true);
        enclosed.retain(|(site, _)| site.position.enclosure.is_some() && matters(site));
        enclosed.dedup_by_key(|(site, _)| site.position.enclosure);
        errors.extend(enclosed.into_iter().map(|(site, _)| {
            let message = format!("`{}` calls itself through a parallel merge, `encap`, `hide` or `rename`", name(site.caller));
            Diagnostic::error(site.span, message)
                .help("each call would add another such operator, so there is no linear form; move the recursion outside it, or inside its operands")
        }));
        errors
    }

    pub fn is_recursive(&self, process: ProcessId) -> bool {
        self.is_recursive[process]
    }

    /// The processes that can be called again while they have work pending, which needs a stack.
    pub fn irregular(&self) -> Table<ProcessId, bool> {
        let mut irregular = self.terminates.map(|_| false);
        for (site, _) in self.cyclic_sites(|_| true) {
            irregular[site.caller] |= site.position.is_followed;
        }
        irregular
    }
}
