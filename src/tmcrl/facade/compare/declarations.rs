//! A specification as a list of single declarations, each with the names that it gives meaning to.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_syntax::print;
use tmcrl_syntax::{ActionDeclaration, ExprKind, Name, Process, ProcessKind, Section, Signature};

use super::names::{Kind, Visitor};

pub type Key = (Kind, String);

pub struct Declaration {
    /// One section with one entry, after its variables if it is a rule.
    pub sections: Vec<Section>,
    pub defines: Vec<Key>,
}

pub struct Declarations {
    pub all: Vec<Declaration>,
    pub init: Process,
}

/// What a name means: the text of its declarations, and the names in them.
#[derive(Default, PartialEq, Eq)]
pub struct Meaning {
    texts: Vec<String>,
    pub mentions: BTreeSet<Key>,
}

fn key(kind: Kind, name: &Name) -> Key {
    (kind, name.value.clone())
}

impl Declarations {
    /// Without claims and DEVS models. `None` if there is no `init`.
    pub fn new(sections: Vec<Section>) -> Option<Self> {
        let mut all = Vec::new();
        let mut init = None;
        let mut variables = Vec::new();
        let mut add =
            |sections: Vec<Section>, defines: Vec<Key>| all.push(Declaration { sections, defines });
        let single = |own: &Signature, name: &Name| {
            vec![Signature {
                names: vec![name.clone()],
                ..own.clone()
            }]
        };
        for section in sections {
            match section {
                Section::Sorts(sorts) => sorts.into_iter().for_each(|own| {
                    let constants = own
                        .constants
                        .iter()
                        .flatten()
                        .map(|name| key(Kind::Data, name));
                    let defines = constants.chain([key(Kind::Sort, &own.name)]).collect();
                    add(vec![Section::Sorts(vec![own])], defines);
                }),
                Section::Constructors(signatures) => {
                    for (own, name) in signatures
                        .iter()
                        .flat_map(|own| own.names.iter().map(move |name| (own, name)))
                    {
                        let defines = vec![key(Kind::Data, name), key(Kind::Sort, &own.result)];
                        add(vec![Section::Constructors(single(own, name))], defines);
                    }
                }
                Section::Maps(signatures) => {
                    for (own, name) in signatures
                        .iter()
                        .flat_map(|own| own.names.iter().map(move |name| (own, name)))
                    {
                        add(
                            vec![Section::Maps(single(own, name))],
                            vec![key(Kind::Data, name)],
                        );
                    }
                }
                Section::Variables(bindings) => variables.extend(bindings),
                Section::Rules(rules) => {
                    let variables = std::mem::take(&mut variables);
                    for rule in rules {
                        let ExprKind::Named(head, _) = &rule.left.kind else {
                            continue;
                        };
                        let bound =
                            (!variables.is_empty()).then(|| Section::Variables(variables.clone()));
                        let defines = vec![key(Kind::Data, head)];
                        add(
                            bound
                                .into_iter()
                                .chain([Section::Rules(vec![rule])])
                                .collect(),
                            defines,
                        );
                    }
                }
                Section::Definitions(definitions) => definitions.into_iter().for_each(|own| {
                    let defines = vec![key(Kind::Data, &own.name)];
                    add(vec![Section::Definitions(vec![own])], defines);
                }),
                Section::Parameters(parameters) => parameters.into_iter().for_each(|own| {
                    let defines = vec![key(Kind::Data, &own.binding.name)];
                    add(vec![Section::Parameters(vec![own])], defines);
                }),
                Section::Assumptions(_) => add(vec![section], Vec::new()),
                Section::Actions(actions) => {
                    for (own, name) in actions
                        .iter()
                        .flat_map(|own| own.names.iter().map(move |name| (own, name)))
                    {
                        let single = ActionDeclaration {
                            names: vec![name.clone()],
                            domain: own.domain.clone(),
                        };
                        add(
                            vec![Section::Actions(vec![single])],
                            vec![key(Kind::Behaviour, name)],
                        );
                    }
                }
                Section::Communications(communications) => {
                    communications.into_iter().for_each(|own| {
                        let defines = [&own.left, &own.right, &own.result]
                            .map(|name| key(Kind::Behaviour, name));
                        add(vec![Section::Communications(vec![own])], defines.into());
                    })
                }
                Section::Equations(equations) => equations.into_iter().for_each(|own| {
                    let defines = vec![key(Kind::Behaviour, &own.name)];
                    add(vec![Section::Equations(vec![own])], defines);
                }),
                Section::Init(process) => init = Some(process),
                Section::Model(_) | Section::Claims(_) => {}
            }
        }
        Some(Self { all, init: init? })
    }

    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.all.iter().flat_map(|own| &own.sections)
    }

    pub fn visit(&mut self, visit: &mut dyn FnMut(Kind, &mut Name)) {
        let mut visitor = Visitor(visit);
        self.all
            .iter_mut()
            .flat_map(|own| &mut own.sections)
            .for_each(|section| visitor.section(section));
        visitor.process(&mut self.init);
    }

    pub fn meanings(&mut self) -> BTreeMap<Key, Meaning> {
        let mut meanings = BTreeMap::<Key, Meaning>::new();
        for Declaration { sections, defines } in &mut self.all {
            let text = print::sections(sections);
            let mut mentions = BTreeSet::new();
            let mut note = |kind, name: &mut Name| _ = mentions.insert(key(kind, name));
            sections
                .iter_mut()
                .for_each(|section| Visitor(&mut note).section(section));
            for own in defines {
                let meaning = meanings.entry(own.clone()).or_default();
                meaning.texts.push(text.clone());
                meaning.mentions.extend(mentions.iter().cloned());
            }
        }
        meanings
    }

    /// The name and the sorts of each overload.
    pub fn actions(&self) -> BTreeSet<(String, Vec<String>)> {
        let sorts =
            |own: &ActionDeclaration| own.domain.iter().map(|sort| sort.value.clone()).collect();
        let single = |section: &Section| match section {
            Section::Actions(own) => Some((own[0].names[0].value.clone(), sorts(&own[0]))),
            _ => None,
        };
        self.sections().filter_map(single).collect()
    }

    /// The actions that the outermost operators of `init` keep from being seen.
    pub fn unseen(&self) -> BTreeSet<&str> {
        let mut operators = vec![&self.init.kind];
        let mut unseen = BTreeSet::new();
        while let Some(
            ProcessKind::Encap(_, p) | ProcessKind::Hide(_, p) | ProcessKind::Rename(_, p),
        ) = operators.last()
        {
            operators.push(&p.kind);
        }
        for operator in operators.into_iter().rev() {
            match operator {
                ProcessKind::Encap(names, _) | ProcessKind::Hide(names, _) => {
                    unseen.extend(names.iter().map(|name| name.value.as_str()))
                }
                ProcessKind::Rename(pairs, _) => {
                    unseen.extend(pairs.iter().map(|(from, _)| from.value.as_str()));
                    pairs
                        .iter()
                        .for_each(|(_, to)| _ = unseen.remove(to.value.as_str()));
                }
                _ => {}
            }
        }
        unseen
    }
}
