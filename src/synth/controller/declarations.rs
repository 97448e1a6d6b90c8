//! The declarations that a plant needs, and names that clash with none of them.

use std::slice::from_ref;

use rustc_hash::FxHashSet;
use tmcrl_syntax::print;
use tmcrl_syntax::{Name, Section};

/// Every name that a text uses, in any namespace.
#[derive(Clone, Default)]
pub struct UsedNames(FxHashSet<String>);

impl UsedNames {
    pub fn of(text: &str) -> Self {
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'');
        Self(
            words
                .filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
                .map(str::to_owned)
                .collect(),
        )
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.contains(word)
    }

    /// Takes `wanted` with each of `endings`, after adding a number if one of those is in use.
    pub fn fresh_stem(&mut self, wanted: &str, endings: &[&str]) -> String {
        let mut stem = wanted.to_owned();
        let mut number = 1;
        while endings
            .iter()
            .any(|ending| self.has(&format!("{stem}{ending}")))
        {
            number += 1;
            stem = format!("{wanted}_{number}");
        }
        self.0
            .extend(endings.iter().map(|ending| format!("{stem}{ending}")));
        stem
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        self.fresh_stem(wanted, &[""])
    }
}

/// Something that is kept once one of its `keys` is used, and then uses its `words`.
struct Declaration {
    keys: Vec<String>,
    words: UsedNames,
    is_kept: bool,
}

/// The sections, cut down to what `roots` refers to at any depth.
pub fn needed(sections: &[Section], roots: &str) -> Vec<Section> {
    let pieces = Vec::from_iter(sections.iter().map(pieces));
    let parameters = Vec::from_iter(
        pieces
            .iter()
            .flatten()
            .filter(is_parameter)
            .flat_map(declared),
    );
    // A rule may bear on any function, so the classic data types stay or go together.
    let classic = Vec::from_iter(
        pieces
            .iter()
            .flatten()
            .filter(is_classic)
            .flat_map(declared),
    );
    let declaration = |piece: &Section| {
        let words = UsedNames::of(&print::sections(from_ref(piece)));
        let keys = match piece {
            Section::Assumptions(_) => parameters
                .iter()
                .filter(|parameter| words.has(parameter))
                .cloned()
                .collect(),
            _ if is_classic(&piece) => classic.clone(),
            _ => declared(piece),
        };
        Declaration {
            keys,
            words,
            is_kept: false,
        }
    };
    let mut declarations = Vec::from_iter(pieces.iter().flatten().map(declaration));
    let mut used = UsedNames::of(roots);
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for declaration in declarations
            .iter_mut()
            .rev()
            .filter(|declaration| !declaration.is_kept)
        {
            if declaration.keys.iter().any(|key| used.has(key)) {
                declaration.is_kept = true;
                has_grown = true;
                used.0.extend(declaration.words.0.drain());
            }
        }
    }
    let mut kept = declarations.iter().map(|declaration| declaration.is_kept);
    let section = |pieces: Vec<Section>| {
        pieces
            .into_iter()
            .filter(|_| kept.next() == Some(true))
            .reduce(joined)
    };
    pieces.into_iter().filter_map(section).collect()
}

fn is_parameter(section: &&Section) -> bool {
    matches!(section, Section::Parameters(_))
}

fn is_classic(section: &&Section) -> bool {
    matches!(
        section,
        Section::Constructors(_) | Section::Maps(_) | Section::Variables(_) | Section::Rules(_)
    )
}

/// A section for each declaration that can be left out on its own.
fn pieces(section: &Section) -> Vec<Section> {
    fn each<T: Clone>(declarations: &[T], section: fn(Vec<T>) -> Section) -> Vec<Section> {
        declarations
            .iter()
            .map(|declaration| section(vec![declaration.clone()]))
            .collect()
    }
    match section {
        Section::Sorts(sorts) => each(sorts, Section::Sorts),
        Section::Definitions(definitions) => each(definitions, Section::Definitions),
        Section::Parameters(parameters) => each(parameters, Section::Parameters),
        Section::Assumptions(assumptions) => each(assumptions, Section::Assumptions),
        other => vec![other.clone()],
    }
}

fn joined(mut first: Section, second: Section) -> Section {
    match (&mut first, second) {
        (Section::Sorts(all), Section::Sorts(more)) => all.extend(more),
        (Section::Definitions(all), Section::Definitions(more)) => all.extend(more),
        (Section::Parameters(all), Section::Parameters(more)) => all.extend(more),
        (Section::Assumptions(all), Section::Assumptions(more)) => all.extend(more),
        _ => {}
    }
    first
}

/// The names that a model can refer to. A sort counts for the functions that make its values.
fn declared(section: &Section) -> Vec<String> {
    let names: Vec<&Name> = match section {
        Section::Sorts(sorts) => sorts
            .iter()
            .flat_map(|sort| sort.constants.iter().flatten().chain([&sort.name]))
            .collect(),
        Section::Constructors(constructors) => constructors
            .iter()
            .flat_map(|constructor| constructor.names.iter().chain([&constructor.result]))
            .collect(),
        Section::Maps(maps) => maps.iter().flat_map(|map| &map.names).collect(),
        Section::Definitions(definitions) => definitions
            .iter()
            .map(|definition| &definition.name)
            .collect(),
        Section::Parameters(parameters) => parameters
            .iter()
            .map(|parameter| &parameter.binding.name)
            .collect(),
        Section::Model(model) => vec![&model.name],
        _ => Vec::new(),
    };
    names.into_iter().map(|name| name.value.clone()).collect()
}
