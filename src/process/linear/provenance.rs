//! Where the summands of a linear process came from. No theorem reads any of this, and it stays
//! empty unless the process is to be written out.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use tmcrl_base::{Table, TableIndex, table_indices};

table_indices!(
    /// One of the sequential processes of which a linear process is made.
    ComponentId,
    /// The equations that share one numbering of summands: that of a component or of a merge, and
    /// all that theorems make of it.
    NumberingId,
    /// An equation of a derivation that has a name of its own.
    VersionId,
);

/// What a header says about the provenance of its summands.
#[derive(Clone, Default)]
pub struct Lineage {
    /// Their names, from left to right. Copies of one process have one name.
    pub components: Table<ComponentId, Arc<str>>,
    /// This and the version are given only in a derivation.
    pub numbering: Option<NumberingId>,
    pub version: Option<VersionId>,
}

/// It is no part of what a summand does, so any two are equal.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub id: SummandId,
    pub origin: Origin,
}

/// Tells the summands of one numbering apart, and stays with each while it is rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SummandId {
    /// It is 0 until a derivation has met the summand.
    pub serial: u32,
    /// It is the case in which the summand with that serial number terminates a merge.
    pub is_last_step: bool,
}

/// Summands of components, in increasing order.
#[derive(Clone, Debug, Default)]
pub struct Origin(Option<Arc<[Source]>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    /// It says only how long its component can idle.
    pub only_idles: bool,
    pub component: ComponentId,
    /// Its position in the linear equation of the component, from 1.
    pub number: usize,
}

impl SummandId {
    /// Of the time deadlock that idles as long as all operands of a merge can.
    pub const IDLING: Self = Self {
        serial: u32::MAX,
        is_last_step: false,
    };
}

impl PartialEq for Provenance {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Provenance {}

impl Hash for Provenance {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl FromIterator<Source> for Origin {
    fn from_iter<Sources: IntoIterator<Item = Source>>(sources: Sources) -> Self {
        let mut sources = Vec::from_iter(sources);
        sources.sort_unstable();
        sources.dedup();
        Self((!sources.is_empty()).then(|| sources.into()))
    }
}

impl Origin {
    pub fn sources(&self) -> &[Source] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn union<'a>(origins: impl IntoIterator<Item = &'a Self>) -> Self {
        origins
            .into_iter()
            .flat_map(Self::sources)
            .copied()
            .collect()
    }

    /// The same summands, for how long they can idle.
    pub fn idling(&self) -> Self {
        let idle = |source: &Source| Source {
            only_idles: true,
            ..*source
        };
        self.sources().iter().map(idle).collect()
    }

    /// Makes room for `count` components on its left.
    pub fn shift(&mut self, count: usize) {
        if let Some(sources) = self.0.as_mut().filter(|_| count > 0) {
            for source in Arc::make_mut(sources) {
                source.component = ComponentId::new(source.component.index() + count);
            }
        }
    }
}

impl Provenance {
    /// Of a summand that is made of all these, and takes the place of the first.
    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut parts = parts.into_iter().peekable();
        Self {
            id: parts.peek().map(|first| first.id).unwrap_or_default(),
            origin: Origin::union(parts.map(|part| &part.origin)),
        }
    }
}
