//! A system in the e-graph, and the steps by which its linear form advances.

use std::rc::Rc;

use egg::Id;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_process::linear::{Check, LinearProcess};
use tmcrl_process::{
    self as spec, Claim, ClaimKind, Expr, ExprKind, Process, ProcessId, ProcessKind, Recursion,
    Spec, Theory,
};
use tmcrl_term::logic::{Term, Var};

use crate::error::Error;
use crate::graph::{Forms, Graph, Node, Rule, new_graph};
use crate::lower::{Faults, Lowering, Times};
use crate::rules::{Theorem, saturate};

/// What to linearise, and how.
#[derive(Default)]
pub struct Request<'a> {
    /// In place of `init`, with its parameters open.
    pub process: Option<ProcessId>,
    pub invariants: Vec<&'a Claim>,
    /// Stop after theorem B.2 on the outermost merge.
    pub is_pairwise: bool,
    pub explain: bool,
}

pub struct Lineariser {
    pub graph: Graph,
    pub root: Id,
    pub name: String,
    /// The variables that stand for the parameters of the process, if it is not `init`.
    pub open: Option<Vec<Var>>,
}

impl Lineariser {
    /// Applies no rule yet. The invariants are watched, and those of an open process also assumed
    /// of its start.
    pub fn new(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Self, Error> {
        Self::lowered(theory, request, Times::Kept, Faults::Ignored)
    }

    /// The same system with its faults marked, and its linear form. `None` if it has no hazard.
    pub fn marking_faults(
        theory: &Rc<Theory>,
        request: &Request<'_>,
    ) -> Result<Option<(Self, LinearProcess)>, Error> {
        let mut system = Self::lowered(theory, request, Times::Kept, Faults::Marked)?;
        if !system.graph.analysis.features.has_faults {
            return Ok(None);
        }
        let process = system.advance(None)?;
        Ok(Some((system, process)))
    }

    pub fn lowered(
        theory: &Rc<Theory>,
        request: &Request<'_>,
        times: Times,
        faults: Faults,
    ) -> Result<Self, Error> {
        let spec = &theory.spec;
        let mut graph = new_graph(theory);
        let process = match request.process {
            Some(id) => &open_call(spec, id),
            None => spec.init.as_ref().ok_or_else(|| no_init(spec))?,
        };
        // Loading checks a classic specification's recursion only as far as `init` goes.
        if request.process.is_some() {
            let errors = Recursion::of(spec).errors(spec, Some(process));
            if !errors.is_empty() {
                return Err(errors.into());
            }
        }
        let name = match process.kind {
            ProcessKind::Call(id, _) => spec.processes[id].name.clone(),
            _ => graph.analysis.generated().unused_name("System"),
        };
        let mut lowering = Lowering::new(theory, &mut graph);
        lowering.times = times;
        lowering.faults = faults;
        let mut assumed = Vec::new();
        let open = request.process.map(|id| {
            spec.processes[id]
                .formals
                .iter()
                .map(|&local| theory.bind(local, &mut lowering.scope))
                .collect()
        });
        for claim in &request.invariants {
            let ClaimKind::Invariant { process, condition } = &claim.kind else {
                continue;
            };
            lowering
                .watched
                .push((*process, condition, Check::Violation(claim.span)));
            if request.process == Some(*process) {
                assumed.push(theory.term(condition, &mut lowering.scope)?);
            }
        }
        lowering.pairwise = outermost_merge(spec, process).filter(|_| request.is_pairwise);
        let mut root = lowering.system(&name, process)?;
        if !assumed.is_empty() {
            root = graph.add_uncanonical(Node::Assuming(Term::all(assumed), root));
        }
        Ok(Self {
            graph,
            root,
            name,
            open,
        })
    }

    /// Runs the axioms, after `theorem` if there is one, and returns the newest linear form.
    pub fn advance(&mut self, theorem: Option<Rule>) -> Result<LinearProcess, Error> {
        let system = self.root;
        saturate(
            &mut self.graph,
            theorem.map(|rule| Theorem { rule, system }),
        )?;
        linear_form(&self.graph, self.root)
    }
}

pub fn linear_form(graph: &Graph, root: Id) -> Result<LinearProcess, Error> {
    graph.linear_form(root).ok_or_else(no_linear_form)
}

pub fn no_linear_form() -> Error {
    Diagnostic::error(None, "the rules found no linear form for this process").into()
}

fn no_init(spec: &Spec) -> Diagnostic {
    let error = Diagnostic::error(None, "there is no `init` to linearise");
    match spec.processes.values().last() {
        Some(last) => error.help(format!(
            "add one, or name a process: `--process {}`",
            last.name
        )),
        None => error,
    }
}

fn open_call(spec: &Spec, id: ProcessId) -> Process {
    let span = Span::default();
    let argument = |&local: &spec::LocalId| Expr {
        kind: ExprKind::Local(local),
        arguments: Vec::new(),
        sort: spec.locals[local].sort,
        span,
    };
    Process {
        kind: ProcessKind::Call(
            id,
            spec.processes[id].formals.iter().map(argument).collect(),
        ),
        span,
    }
}

fn outermost_merge(spec: &Spec, process: &Process) -> Option<Span> {
    match &process.kind {
        ProcessKind::Merge(..) | ProcessKind::Par(..) => Some(process.span),
        ProcessKind::Relabel(_, inner) => outermost_merge(spec, inner),
        ProcessKind::Call(id, _) => outermost_merge(spec, &spec.processes[*id].body),
        _ => None,
    }
}
