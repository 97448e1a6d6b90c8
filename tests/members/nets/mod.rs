mod formats;
mod invariants;
mod semantics;
