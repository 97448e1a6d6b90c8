//! PNML tells nodes apart by their ids, and a net by their names.

use rustc_hash::{FxHashMap, FxHashSet};

/// The name of each node, given its id and the name that it states. One that states none, or the
/// same as another, goes by its id, with primes added if that is another's name.
pub fn distinct(nodes: &[(&str, Option<String>)]) -> Vec<String> {
    let mut uses = FxHashMap::<&str, usize>::default();
    for name in nodes.iter().filter_map(|(_, name)| name.as_deref()) {
        *uses.entry(name).or_default() += 1;
    }
    let mut taken = FxHashSet::from_iter(
        uses.iter()
            .filter(|(_, count)| **count == 1)
            .map(|(name, _)| (*name).to_owned()),
    );
    let name = |(id, stated): &(&str, Option<String>)| {
        stated
            .clone()
            .filter(|name| uses[name.as_str()] == 1)
            .unwrap_or_else(|| {
                let mut name = id.replace(char::is_control, " ");
                while !taken.insert(name.clone()) {
                    name.push('\'');
                }
                name
            })
    };
    nodes.iter().map(name).collect()
}
