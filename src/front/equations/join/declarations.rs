//! A specification as a list of single declarations, each with the names that it gives meaning to.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_syntax::{
    ActionDeclaration, ExprKind, Name, Parameter, Process, ProcessKind, Rule, Section, Signature,
    print,
};

use crate::equations::names::{Namespace, Visitor, Walk};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symbol {
    pub namespace: Namespace,
    pub word: String,
}

pub struct Declaration {
    /// One section with one entry, after its variables if it is a rule.
    pub sections: Vec<Section>,
    pub defines: Vec<Symbol>,
}

pub struct Declarations {
    pub all: Vec<Declaration>,
    pub init: Process,
}

/// What a symbol means: its declarations as they are printed, and the symbols in them.
#[derive(Default, PartialEq, Eq)]
pub struct Meaning {
    texts: Vec<String>,
    pub mentions: BTreeSet<Symbol>,
}

/// One overload of an action.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Action {
    pub name: String,
    pub sorts: Vec<String>,
}

impl Symbol {
    pub fn new(namespace: Namespace, word: &str) -> Self {
        Self {
            namespace,
            word: word.to_owned(),
        }
    }

    fn data(name: &Name) -> Self {
        Self::new(Namespace::Data, &name.value)
    }

    fn sort(name: &Name) -> Self {
        Self::new(Namespace::Sort, &name.value)
    }

    fn behaviour(name: &Name) -> Self {
        Self::new(Namespace::Behaviour, &name.value)
    }
}

impl Declaration {
    fn new(section: Section, defines: Vec<Symbol>) -> Self {
        Self {
            sections: vec![section],
            defines,
        }
    }

    /// `None` if its left side applies no function.
    fn of_rule(rule: Rule, variables: Option<Section>) -> Option<Self> {
        let ExprKind::Named(head, _) = &rule.left.kind else {
            return None;
        };
        let defines = vec![Symbol::data(head)];
        let mut sections = Vec::from_iter(variables);
        sections.push(Section::Rules(vec![rule]));
        Some(Self { sections, defines })
    }
}

/// One for each name.
fn single_signatures(signatures: &[Signature]) -> impl Iterator<Item = Signature> {
    signatures.iter().flat_map(|signature| {
        signature.names.iter().map(|name| Signature {
            names: vec![name.clone()],
            domain: signature.domain.clone(),
            result: signature.result.clone(),
        })
    })
}

impl Declarations {
    /// Without claims and DEVS models. `None` if there is no `init`.
    pub fn new(sections: Vec<Section>) -> Option<Self> {
        let mut all = Vec::new();
        let mut init = None;
        let mut variables = Vec::new();
        for section in sections {
            let mut add = |section, defines| all.push(Declaration::new(section, defines));
            match section {
                Section::Sorts(sorts) => {
                    for sort in sorts {
                        let mut defines =
                            Vec::from_iter(sort.constants.iter().flatten().map(Symbol::data));
                        defines.push(Symbol::sort(&sort.name));
                        add(Section::Sorts(vec![sort]), defines);
                    }
                }
                Section::Constructors(signatures) => {
                    for single in single_signatures(&signatures) {
                        let defines =
                            vec![Symbol::data(&single.names[0]), Symbol::sort(&single.result)];
                        add(Section::Constructors(vec![single]), defines);
                    }
                }
                Section::Maps(signatures) => {
                    for single in single_signatures(&signatures) {
                        let defines = vec![Symbol::data(&single.names[0])];
                        add(Section::Maps(vec![single]), defines);
                    }
                }
                Section::Variables(bindings) => variables.extend(bindings),
                Section::Rules(rules) => {
                    let bindings = std::mem::take(&mut variables);
                    let bound = (!bindings.is_empty()).then_some(Section::Variables(bindings));
                    let declare = |rule| Declaration::of_rule(rule, bound.clone());
                    all.extend(rules.into_iter().filter_map(declare));
                }
                Section::Definitions(definitions) => {
                    for definition in definitions {
                        let defines = vec![Symbol::data(&definition.name)];
                        add(Section::Definitions(vec![definition]), defines);
                    }
                }
                Section::Parameters(parameters) => {
                    for parameter in parameters {
                        let defines = vec![Symbol::data(&parameter.binding.name)];
                        add(Section::Parameters(vec![parameter]), defines);
                    }
                }
                Section::Assumptions(_) => add(section, Vec::new()),
                Section::Actions(actions) => {
                    for ActionDeclaration { names, domain } in actions {
                        for name in names {
                            let defines = vec![Symbol::behaviour(&name)];
                            let single = ActionDeclaration {
                                names: vec![name],
                                domain: domain.clone(),
                            };
                            add(Section::Actions(vec![single]), defines);
                        }
                    }
                }
                Section::Communications(communications) => {
                    for rule in communications {
                        let defines =
                            [&rule.left, &rule.right, &rule.result].map(Symbol::behaviour);
                        add(Section::Communications(vec![rule]), defines.into());
                    }
                }
                Section::Equations(equations) => {
                    for equation in equations {
                        let defines = vec![Symbol::behaviour(&equation.name)];
                        add(Section::Equations(vec![equation]), defines);
                    }
                }
                Section::Init(process) => init = Some(process),
                Section::Model(_) | Section::Claims(_) | Section::Include(_) => {}
            }
        }
        Some(Self { all, init: init? })
    }

    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        self.all
            .iter()
            .flat_map(|declaration| &declaration.sections)
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor) {
        let mut walk = Walk(visitor);
        for declaration in &mut self.all {
            for section in &mut declaration.sections {
                walk.section(section);
            }
        }
        walk.process(&mut self.init);
    }

    pub fn meanings(&mut self) -> BTreeMap<Symbol, Meaning> {
        let mut meanings = BTreeMap::<Symbol, Meaning>::new();
        for Declaration { sections, defines } in &mut self.all {
            let text = print::sections(sections);
            let mut mentions = BTreeSet::new();
            let mut note = |namespace: Namespace, name: &mut Name| {
                mentions.insert(Symbol::new(namespace, &name.value));
            };
            for section in sections {
                Walk(&mut note).section(section);
            }
            for symbol in defines {
                let meaning = meanings.entry(symbol.clone()).or_default();
                meaning.texts.push(text.clone());
                meaning.mentions.extend(mentions.iter().cloned());
            }
        }
        meanings
    }

    pub fn parameters(&self) -> BTreeMap<&str, &Parameter> {
        let mut parameters = BTreeMap::new();
        for section in self.sections() {
            if let Section::Parameters(single) = section {
                parameters.insert(single[0].binding.name.value.as_str(), &single[0]);
            }
        }
        parameters
    }

    pub fn actions(&self) -> BTreeSet<Action> {
        let mut actions = BTreeSet::new();
        for section in self.sections() {
            if let Section::Actions(single) = section {
                actions.insert(Action {
                    name: single[0].names[0].value.clone(),
                    sorts: single[0]
                        .domain
                        .iter()
                        .map(|sort| sort.value.clone())
                        .collect(),
                });
            }
        }
        actions
    }

    /// Those that the outermost operators of `init` do not keep from being seen.
    pub fn visible_actions(&self) -> BTreeSet<Action> {
        let mut operators = vec![&self.init.kind];
        while let Some(
            ProcessKind::Encap(_, operand)
            | ProcessKind::Hide(_, operand)
            | ProcessKind::Rename(_, operand),
        ) = operators.last()
        {
            operators.push(&operand.kind);
        }
        let mut unseen = BTreeSet::new();
        for operator in operators.into_iter().rev() {
            match operator {
                ProcessKind::Encap(names, _) | ProcessKind::Hide(names, _) => {
                    unseen.extend(names.iter().map(|name| &name.value));
                }
                ProcessKind::Rename(pairs, _) => {
                    unseen.extend(pairs.iter().map(|(from, _)| &from.value));
                    for (_, to) in pairs {
                        unseen.remove(&to.value);
                    }
                }
                _ => {}
            }
        }
        let mut actions = self.actions();
        actions.retain(|action| !unseen.contains(&action.name));
        actions
    }
}
