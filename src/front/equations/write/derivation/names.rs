//! What a derivation calls its equations and their summands.
//!
//! No name has two definitions: an equation with other parameters, or other actions, gets a new
//! one. The summands of the result are numbered first, so that a number means the same in every step
//! and in what is written.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::Table;
use tmcrl_process::Theory;
use tmcrl_process::derivation::{ProcessTerm, Rewrite, Role};
use tmcrl_process::linear::{
    ComponentId, Generated, Header, LinearProcess, NumberingId, Origin, Source, SummandId,
    VersionId,
};
use tmcrl_syntax::{Section, print};

use crate::equations::write::Quoter;
use crate::equations::write::walk::{NamedSource, SummandLabel};

pub struct Names {
    versions: FxHashMap<VersionId, String>,
    numberings: FxHashMap<NumberingId, Numbering>,
    /// That of the result.
    root: Option<NumberingId>,
}

#[derive(Default)]
struct Numbering {
    /// What stands before a number, unless it is that of the result.
    prefix: String,
    numbers: FxHashMap<SummandId, usize>,
}

impl Numbering {
    fn extend(&mut self, process: &LinearProcess) {
        for provenance in process.provenances() {
            let next = self.numbers.len() + 1;
            self.numbers.entry(provenance.id).or_insert(next);
        }
    }
}

/// Gives names that the specification and the lineariser have not used.
struct Supply<'a> {
    generated: &'a Generated,
    declared: FxHashSet<&'a str>,
    last_suffixes: FxHashMap<String, usize>,
}

impl Supply<'_> {
    fn after(&mut self, name: &str) -> String {
        let is_suffix = |suffix: &str| suffix.bytes().all(|byte| byte.is_ascii_digit());
        let stem = match name.rsplit_once('_') {
            Some((stem, suffix)) if is_suffix(suffix) && !self.declared.contains(name) => stem,
            _ => name,
        };
        let suffix = self.last_suffixes.entry(stem.to_owned()).or_default();
        loop {
            *suffix += 1;
            let name = format!("{stem}_{suffix}");
            if !self.generated.used_names.contains(&name) {
                return name;
            }
        }
    }
}

impl Names {
    pub fn new(
        theory: &Theory,
        generated: &Generated,
        rewrites: &[Rewrite],
        result: &LinearProcess,
    ) -> Self {
        let mut names = Self {
            versions: FxHashMap::default(),
            numberings: FxHashMap::default(),
            root: result.header.lineage.numbering,
        };
        if let Some(root) = names.root {
            names.numberings.entry(root).or_default().extend(result);
        }
        let mut supply = Supply {
            generated,
            declared: theory
                .spec
                .processes
                .values()
                .map(|process| process.name.as_str())
                .collect(),
            last_suffixes: FxHashMap::default(),
        };
        // The copies of a component have one equation, and so one name.
        let mut components = FxHashMap::<String, String>::default();
        for rewrite in rewrites {
            let ProcessTerm::Linear(process) = &rewrite.after else {
                continue;
            };
            let header = &process.header;
            let Some(version) = header.lineage.version else {
                continue;
            };
            let Some(numbering) = header.lineage.numbering else {
                continue;
            };
            let name = names
                .versions
                .entry(version)
                .or_insert_with(|| match rewrite.role {
                    Role::ControlStates => {
                        let equation = Quoter::new(theory, generated).equation(process);
                        let text = print::sections(&[Section::Equations(vec![equation])]);
                        let name = || {
                            if is_as_called(generated, &rewrite.before, header) {
                                header.name.clone()
                            } else {
                                supply.after(&header.name)
                            }
                        };
                        components.entry(text).or_insert_with(name).clone()
                    }
                    Role::Expansion | Role::Relabelling => supply.after(&rewrite.subject),
                    _ if header.lineage.components.len() > 1 => supply.after(&rewrite.subject),
                    _ => supply.after(&header.name),
                });
            let numbering = names.numberings.entry(numbering).or_default();
            match rewrite.role {
                Role::ControlStates => numbering.prefix.clone_from(&header.name),
                Role::Expansion => numbering.prefix.clone_from(name),
                _ => {}
            }
            numbering.extend(process);
        }
        names
    }

    pub fn versions(&self) -> &FxHashMap<VersionId, String> {
        &self.versions
    }

    pub fn equation<'a>(&'a self, header: &'a Header) -> &'a str {
        let named = header
            .lineage
            .version
            .and_then(|version| self.versions.get(&version));
        named.unwrap_or(&header.name)
    }

    /// Whether the result is made of this equation by theorems that keep the numbers of summands.
    pub fn is_root(&self, header: &Header) -> bool {
        header.lineage.numbering == self.root
    }

    fn numbering(&self, header: &Header) -> Option<&Numbering> {
        self.numberings.get(&header.lineage.numbering?)
    }

    /// It is 0 for a check, which is never shown.
    pub fn number(&self, header: &Header, summand: SummandId) -> usize {
        let number = self
            .numbering(header)
            .and_then(|numbering| numbering.numbers.get(&summand));
        number.copied().unwrap_or(0)
    }

    /// `(3)` in the result and on the way to it, and `Belt.3` in a part.
    pub fn label(&self, header: &Header, summand: SummandId) -> String {
        self.label_of_number(header, self.number(header, summand))
    }

    fn label_of_number(&self, header: &Header, number: usize) -> String {
        match self.numbering(header) {
            Some(numbering) if !self.is_root(header) => format!("{}.{number}", numbering.prefix),
            _ => format!("({number})"),
        }
    }

    /// "(1), (2) and (4) to (7)".
    pub fn labels(&self, header: &Header, summands: impl IntoIterator<Item = SummandId>) -> String {
        let mut numbers = Vec::from_iter(summands.into_iter().map(|id| self.number(header, id)));
        numbers.sort_unstable();
        numbers.dedup();
        let label = |number: &usize| self.label_of_number(header, *number);
        let mut parts = Vec::new();
        for run in numbers.chunk_by(|a, b| a + 1 == *b) {
            match run {
                [first, _, _, .., last] => {
                    parts.push(format!("{} to {}", label(first), label(last)))
                }
                _ => parts.extend(run.iter().map(label)),
            }
        }
        listed(parts)
    }

    /// For each summand, in the order in which they are written.
    pub fn summand_labels(&self, process: &LinearProcess) -> Vec<SummandLabel> {
        let mut labels = labels_in_order(process);
        for (label, provenance) in labels.iter_mut().zip(process.provenances()) {
            label.number = self.number(&process.header, provenance.id);
        }
        labels
    }
}

/// "a, b and c".
pub fn listed(mut items: Vec<String>) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Whether the linear equation is that of the called process, parameter for parameter.
fn is_as_called(generated: &Generated, call: &ProcessTerm, header: &Header) -> bool {
    matches!(call, ProcessTerm::Call(call)
        if generated.equation_names[call.equation] == header.name
            && call.arguments == header.initial()
            && header.parameters.iter().all(|parameter| !parameter.is_generated))
}

/// Numbers the summands from 1, in the order in which they are written.
pub fn labels_in_order(process: &LinearProcess) -> Vec<SummandLabel> {
    let components = Components::of(&process.header);
    let are_actions = process
        .written()
        .map(|summand| summand.is_action())
        .chain([false]);
    let summands = (1..).zip(process.provenances().zip(are_actions));
    let source = |source: &Source| NamedSource {
        component: components.0[source.component].clone(),
        summand: source.number,
        only_idles: source.only_idles,
    };
    summands
        .map(|(number, (provenance, is_action))| SummandLabel {
            number,
            is_action,
            origin: provenance.origin.sources().iter().map(source).collect(),
        })
        .collect()
}

/// The components of a linear process. Copies are told apart as in a query: `Worker[2]`.
pub struct Components(Table<ComponentId, Arc<str>>);

impl Components {
    pub fn of(header: &Header) -> Self {
        let names = Vec::from_iter(header.lineage.components.values().map(|name| &**name));
        let name = |(name, copy): (&&str, Option<usize>)| match copy {
            Some(copy) => format!("{name}[{copy}]").into(),
            None => Arc::from(*name),
        };
        Self(names.iter().zip(copy_numbers(&names)).map(name).collect())
    }

    pub fn name(&self, component: ComponentId) -> &str {
        &self.0[component]
    }

    /// `Belt.1, Tank.3` act together, and in `Tank.2 << Belt.1` the first waits for the second.
    pub fn origin(&self, origin: &Origin) -> String {
        let sides = origin
            .sources()
            .chunk_by(|a, b| a.only_idles == b.only_idles);
        Vec::from_iter(sides.map(|sources| self.runs(sources).join(", "))).join(" << ")
    }

    /// `Belt.1-4` is four summands.
    pub fn runs(&self, sources: &[Source]) -> Vec<String> {
        let follows =
            |a: &Source, b: &Source| a.component == b.component && a.number + 1 == b.number;
        let run = |run: &[Source]| {
            let first = format!("{}.{}", self.0[run[0].component], run[0].number);
            match run {
                [_, .., last] => format!("{first}-{}", last.number),
                _ => first,
            }
        };
        sources.chunk_by(follows).map(run).collect()
    }
}

/// For each name that occurs more than once, which occurrence it is, from 1.
pub fn copy_numbers(names: &[&str]) -> Vec<Option<usize>> {
    let mut counts = FxHashMap::<&str, usize>::default();
    let mut positions = Vec::new();
    for name in names {
        let count = counts.entry(name).or_default();
        *count += 1;
        positions.push(*count);
    }
    let copy = |(name, position): (&&str, usize)| (counts[name] > 1).then_some(position);
    names.iter().zip(positions).map(copy).collect()
}
