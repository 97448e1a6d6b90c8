//! The rules of users' data types: rewriting on hash-consed terms, and sums solved by narrowing.
//!
//! A term has no link to its rules. Whatever may have to rewrite goes through a [`Rewriter`]: the
//! application of a function, an equation, a [`Substitution`], and the [`Program`]s that a search
//! runs on the numbers of terms.

mod built_in;
mod conditions;
mod convert;
mod declare;
mod equations;
mod faults;
mod hazards;
mod index;
mod matching;
mod narrowing;
mod normalise;
mod program;
mod ranges;
mod replica;
mod report;
mod samples;
mod simplify;
mod spelling;
mod store;
mod substitution;
mod subterms;
mod symbols;
mod system;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, RwLock, RwLockReadGuard};

use tmcrl_base::Budget;

pub use built_in::BuiltIn;
pub use convert::is_computable;
pub use declare::{Declaration, FunctionKind};
pub use equations::Equation;
pub use faults::{DataFault, FaultKind};
pub use hazards::Hazards;
pub use program::{Datum, NoValue, Program};
pub use spelling::Spelling;
pub use store::TermId;
pub use substitution::Substitution;
pub use symbols::{Connective, Rule, Template};
pub use system::Semantics;

use crate::effort::MAX_BRIEF_REWRITES;
use crate::terms::Term;
use replica::Replicas;
use system::RewriteSystem;

/// Function symbols with their rules, and the terms that have been rewritten with them. Its clones
/// are the same rewriter, and threads may share it. The default has no symbols.
///
/// Once its budget is exhausted it leaves terms as they are, and a `Program` gives no value.
#[derive(Clone)]
pub struct Rewriter(Arc<Shared>);

struct Shared {
    /// Its numbers for terms are those that all threads use.
    system: Mutex<RewriteSystem>,
    replicas: RwLock<Replicas>,
}

impl Rewriter {
    pub fn new(semantics: Semantics, budget: &Budget) -> Self {
        Self(Arc::new(Shared {
            system: Mutex::new(RewriteSystem::new(semantics, budget)),
            replicas: RwLock::default(),
        }))
    }

    /// Nothing that runs under this lock takes a `Rewriter`, so it is never taken twice.
    fn system(&self) -> MutexGuard<'_, RewriteSystem> {
        self.0
            .system
            .lock()
            .expect("no thread has panicked while it was rewriting")
    }

    fn replicas(&self) -> RwLockReadGuard<'_, Replicas> {
        self.0
            .replicas
            .read()
            .expect("no thread has panicked while it dropped the replicas")
    }

    /// Runs `work`, and then forgets all that it has rewritten. Neither the numbers of its terms nor
    /// its programs may be used afterwards.
    pub fn forgetting<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.system().clone();
        let result = work();
        *self.system() = before;
        *self
            .0
            .replicas
            .write()
            .expect("no thread has panicked while it dropped the replicas") = Replicas::default();
        result
    }

    /// Runs `work`, in which a term is left as it is unless a few steps give its normal form.
    pub fn briefly<T>(&self, work: impl FnOnce() -> T) -> T {
        let failures = std::mem::take(&mut self.system().failures);
        let max_rewrites = std::mem::replace(&mut self.system().max_rewrites, MAX_BRIEF_REWRITES);
        let result = work();
        let mut system = self.system();
        system.failures = failures;
        system.max_rewrites = max_rewrites;
        result
    }

    /// The steps of rewriting so far, which measure effort without a clock.
    pub(crate) fn steps(&self) -> u64 {
        self.system().steps
    }

    /// The number of `term`, as it stands.
    pub fn number_of(&self, term: &Term) -> TermId {
        self.system().import(term)
    }

    /// The term with that number.
    pub fn term(&self, id: TermId) -> Term {
        self.system().export(id)
    }

    /// The memory that its terms take, on all threads.
    pub fn bytes(&self) -> usize {
        self.system().terms.bytes() + self.replicas().bytes()
    }
}

impl Default for Rewriter {
    fn default() -> Self {
        Self::new(Semantics::default(), &Budget::default())
    }
}

impl fmt::Debug for Rewriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rewriter").finish_non_exhaustive()
    }
}
