//! A rewrite system for each thread that runs programs.
//!
//! Rewriting writes to the store of terms at every step, so threads cannot share one. Each gets a
//! replica of the rewriter's system, and numbers new terms in its own way. Only the inputs and the
//! results of programs are copied to and from the shared system, each once, and its numbers are
//! the ones that states hold.
//!
//! Which number a term gets there depends on which thread comes first. So numbers may be tested for
//! equality and hashed, but nothing that a user sees may be ordered by them.

use std::cell::RefCell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, ThreadId};

use rustc_hash::FxHashMap;
use thread_local::ThreadLocal;
use tmcrl_base::TableIndex;

use super::Rewriter;
use super::store::{Head, TermId, TermStore};
use super::system::RewriteSystem;

/// A replica reports its growth in steps of this many bytes, so that threads seldom write to the sum.
const BYTES_PER_REPORT: usize = 1 << 16;

#[derive(Default)]
pub struct Replicas {
    /// As long as no other thread runs a program, this one needs no replica.
    first_thread: OnceLock<ThreadId>,
    has_other_threads: AtomicBool,
    by_thread: ThreadLocal<RefCell<Replica>>,
    bytes: AtomicUsize,
}

/// What a replica must have been made with, to run a program.
#[derive(Clone, Copy)]
pub struct Needs {
    pub revision: u64,
    pub newest_atom: TermId,
}

/// Its alignment keeps the replicas of two threads off each other's cache lines.
#[repr(align(128))]
struct Replica {
    system: RewriteSystem,
    numbering: Numbering,
    reported_bytes: usize,
}

/// The numbers of terms in a replica against those in the shared system.
struct Numbering {
    /// How many terms there were when the replica was made. They have the same numbers in both.
    common: usize,
    local_by_shared: FxHashMap<TermId, TermId>,
    shared_by_local: FxHashMap<TermId, TermId>,
}

/// The system in which the calling thread rewrites.
pub struct Worker<'a> {
    pub system: &'a mut RewriteSystem,
    /// `None` if `system` is the shared one.
    link: Option<Link<'a>>,
}

struct Link<'a> {
    rewriter: &'a Rewriter,
    numbering: &'a mut Numbering,
}

impl Replicas {
    pub fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }

    /// Whether the calling thread is the only one so far. A stale answer is harmless: the shared
    /// system is locked while it is used, and gives the same results as a replica.
    fn is_alone(&self) -> bool {
        if self.has_other_threads.load(Ordering::Relaxed) {
            return false;
        }
        let caller = thread::current().id();
        let is_first = *self.first_thread.get_or_init(|| caller) == caller;
        if !is_first {
            self.has_other_threads.store(true, Ordering::Relaxed);
        }
        is_first
    }
}

impl Rewriter {
    pub(super) fn with_worker<T>(
        &self,
        needs: Needs,
        work: impl FnOnce(&mut Worker<'_>) -> T,
    ) -> T {
        let replicas = self.replicas();
        if replicas.is_alone() {
            return work(&mut Worker {
                system: &mut self.system(),
                link: None,
            });
        }
        let replica = replicas
            .by_thread
            .get_or(|| RefCell::new(Replica::of(self)));
        let replica = &mut *replica.borrow_mut();
        if !replica.meets(needs) {
            replicas
                .bytes
                .fetch_sub(replica.reported_bytes, Ordering::Relaxed);
            *replica = Replica::of(self);
        }
        let result = work(&mut Worker {
            system: &mut replica.system,
            link: Some(Link {
                rewriter: self,
                numbering: &mut replica.numbering,
            }),
        });
        let growth = replica.system.terms.bytes() - replica.reported_bytes;
        if growth >= BYTES_PER_REPORT {
            replica.reported_bytes += growth;
            replicas.bytes.fetch_add(growth, Ordering::Relaxed);
        }
        result
    }
}

impl Replica {
    fn of(rewriter: &Rewriter) -> Self {
        let system = rewriter.system().clone();
        Self {
            numbering: Numbering {
                common: system.terms.count(),
                local_by_shared: FxHashMap::default(),
                shared_by_local: FxHashMap::default(),
            },
            system,
            reported_bytes: 0,
        }
    }

    fn meets(&self, needs: Needs) -> bool {
        needs.revision <= self.system.revision && needs.newest_atom.index() < self.numbering.common
    }
}

impl Worker<'_> {
    /// This system's number for the term with that shared number.
    pub fn local_number(&mut self, shared: TermId) -> TermId {
        let Some(Link {
            rewriter,
            numbering,
        }) = &mut self.link
        else {
            return shared;
        };
        let mut transfer = Transfer {
            common: numbering.common,
            forward: &mut numbering.local_by_shared,
            backward: &mut numbering.shared_by_local,
        };
        let local = transfer.known(shared).unwrap_or_else(|| {
            transfer.copy(shared, &rewriter.system().terms, &mut self.system.terms)
        });
        // The thread that made the term knows that it is a normal form, which lets a lazy function
        // choose its rule earlier. A failure shows again when the program needs the term.
        _ = self.system.normal(local);
        local
    }

    /// The shared number for the term with that number in this system.
    pub fn shared_number(&mut self, local: TermId) -> TermId {
        let Some(Link {
            rewriter,
            numbering,
        }) = &mut self.link
        else {
            return local;
        };
        let mut transfer = Transfer {
            common: numbering.common,
            forward: &mut numbering.shared_by_local,
            backward: &mut numbering.local_by_shared,
        };
        transfer.known(local).unwrap_or_else(|| {
            transfer.copy(local, &self.system.terms, &mut rewriter.system().terms)
        })
    }
}

/// A `Numbering`, read in one direction.
struct Transfer<'a> {
    common: usize,
    forward: &'a mut FxHashMap<TermId, TermId>,
    backward: &'a mut FxHashMap<TermId, TermId>,
}

impl Transfer<'_> {
    fn known(&self, term: TermId) -> Option<TermId> {
        if term.index() < self.common {
            Some(term)
        } else {
            self.forward.get(&term).copied()
        }
    }

    /// The number in `target` of a term of `source`. It keeps its own stack, since terms are deep.
    fn copy(&mut self, root: TermId, source: &TermStore, target: &mut TermStore) -> TermId {
        let mut pending = vec![root];
        let mut arguments = Vec::new();
        while let Some(&term) = pending.last() {
            arguments.clear();
            arguments.extend(
                source
                    .arguments(term)
                    .iter()
                    .map_while(|&argument| self.known(argument)),
            );
            if let Some(&missing) = source.arguments(term).get(arguments.len()) {
                pending.push(missing);
                continue;
            }
            pending.pop();
            let image = match source.head(term) {
                Head::Symbol(symbol) => target.apply(symbol, &arguments),
                _ => target.atom(source.as_atom(term).expect("unknowns stay in their system")),
            };
            self.forward.insert(term, image);
            self.backward.insert(image, term);
        }
        self.forward[&root]
    }
}
