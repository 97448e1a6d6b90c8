//! Two specifications as one, which claims that their `init`s are equal, or that one refines the other.
//!
//! A name is *common* if both declare it alike, in terms of common names. Any other that both have
//! is renamed on the right. A visible action gets its name back outside the right `init`, where
//! the communications of the left cannot reach it.

mod agreement;
mod declarations;

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::Equivalence;
use tmcrl_base::source::{Diagnostic, FileId, Sources, Span};
use tmcrl_syntax::{
    ActionDeclaration, Claim, ClaimKind, Name, Process, ProcessKind, Section, name,
};

use self::agreement::{check_actions, check_parameters, clashes};
use self::declarations::{Action, Declarations, Symbol};
use super::names::{Namespace, Visitor};

/// A specification may overload these, and renaming them would hit the built-in ones too.
const BUILT_IN: [&str; 5] = ["if", "min", "max", "abs", "ln"];

/// Process equations in `.tmcrl`.
pub struct JoinOperand<'a> {
    /// For errors.
    pub name: &'a str,
    pub sections: Vec<Section>,
    /// What their spans point into.
    pub sources: &'a Sources,
}

/// It has one claim, and is yet to be checked.
pub struct Joined {
    pub sections: Vec<Section>,
    /// The texts of both sides, so that an error is shown in the file that it is in.
    pub sources: Sources,
}

/// The claim is an equation `modulo` that equivalence, and with none that the left side refines the
/// right. The actions with the `hidden` names become `tau` on both sides.
pub fn join(
    operands: [JoinOperand<'_>; 2],
    hidden: &[String],
    modulo: Option<Equivalence>,
) -> Result<Joined, Diagnostic> {
    let files = operands.each_ref().map(|operand| operand.name);
    let mut relocation = Relocation {
        target: operands[0].sources.clone(),
        origin: operands[1].sources,
        files: BTreeMap::new(),
    };
    let [Some(mut left), Some(mut right)] =
        operands.map(|operand| Declarations::new(operand.sections))
    else {
        let message = "there is no `init`, so there is no system to compare";
        return Err(Diagnostic::error(None, message));
    };
    right.visit(&mut relocation);
    let mut words = BTreeSet::new();
    for side in [&mut left, &mut right] {
        side.visit(&mut |_: Namespace, name: &mut Name| {
            words.insert(name.value.clone());
        });
    }

    // A process on the left gives way to a visible action of its name on the right.
    let left_visible = left.visible_actions();
    let right_visible = right.visible_actions();
    let left_actions = left.actions();
    let in_the_way = right_visible
        .iter()
        .filter(|action| !has_action(&left_actions, &action.name))
        .map(|action| Symbol::new(Namespace::Behaviour, &action.name));
    rename(&mut left, in_the_way.collect(), &mut words);

    let left_meanings = left.meanings();
    let clashes = clashes(&left_meanings, &right.meanings());
    check_parameters([&left, &right], &clashes, files)?;
    check_actions([&left_visible, &right_visible], &clashes, files)?;
    let is_common =
        |symbol: &Symbol| left_meanings.contains_key(symbol) && !clashes.contains(symbol);
    right
        .all
        .retain(|declaration| !declaration.defines.iter().any(is_common));
    let renamed = rename(&mut right, clashes, &mut words);

    let mut sections = Vec::from_iter(left.sections().chain(right.sections()).cloned());
    let restored = restore_names(
        right.init,
        &right_visible,
        &left_actions,
        &renamed,
        &mut sections,
    );
    let sides = (
        hide(left.init, &left_visible, hidden),
        hide(restored, &right_visible, hidden),
    );
    sections.push(Section::Claims(vec![Claim {
        name: name("same"),
        lemmas: Vec::new(),
        kind: match modulo {
            Some(modulo) => ClaimKind::Equal {
                formals: Vec::new(),
                modulo,
                equations: vec![sides],
                when: None,
            },
            None => ClaimKind::Refines {
                formals: Vec::new(),
                sides: Box::new(sides.into()),
                when: None,
            },
        },
    }]));
    Ok(Joined {
        sections,
        sources: relocation.target,
    })
}

/// Makes spans point into copies of their files in `target`.
struct Relocation<'a> {
    origin: &'a Sources,
    target: Sources,
    files: BTreeMap<FileId, FileId>,
}

impl Visitor for Relocation<'_> {
    fn name(&mut self, _: Namespace, name: &mut Name) {
        self.span(&mut name.span);
    }

    fn span(&mut self, span: &mut Span) {
        let file = span.file;
        let copy = || {
            self.target
                .add(self.origin.name(file), self.origin.text(file).to_owned())
        };
        span.file = *self.files.entry(file).or_insert_with(copy);
    }
}

fn has_action(actions: &BTreeSet<Action>, word: &str) -> bool {
    actions.iter().any(|action| action.name == word)
}

/// Gives every occurrence of these symbols, bound ones included, a word that is not yet used.
fn rename(
    side: &mut Declarations,
    symbols: BTreeSet<Symbol>,
    words: &mut BTreeSet<String>,
) -> BTreeMap<Symbol, String> {
    let mut renamed = BTreeMap::new();
    for symbol in symbols {
        if symbol.namespace == Namespace::Data && BUILT_IN.contains(&symbol.word.as_str()) {
            continue;
        }
        let mut candidates = (2..).map(|number| format!("{}_{number}", symbol.word));
        if let Some(fresh) = candidates.find(|word| words.insert(word.clone())) {
            renamed.insert(symbol, fresh);
        }
    }
    side.visit(&mut |namespace: Namespace, name: &mut Name| {
        if let Some(fresh) = renamed.get(&Symbol::new(namespace, &name.value)) {
            name.value.clone_from(fresh);
        }
    });
    renamed
}

/// The right `init`, with the old names of its `visible` actions. Where the left side does not
/// declare such an action, a declaration is added to `sections`.
fn restore_names(
    init: Process,
    visible: &BTreeSet<Action>,
    declared: &BTreeSet<Action>,
    renamed: &BTreeMap<Symbol, String>,
    sections: &mut Vec<Section>,
) -> Process {
    let current_sort = |sort: &String| {
        renamed
            .get(&Symbol::new(Namespace::Sort, sort))
            .unwrap_or(sort)
            .clone()
    };
    let mut old_names = BTreeMap::new();
    for action in visible {
        let Some(fresh) = renamed.get(&Symbol::new(Namespace::Behaviour, &action.name)) else {
            continue;
        };
        old_names.insert(fresh, &action.name);
        let restored = Action {
            name: action.name.clone(),
            sorts: action.sorts.iter().map(current_sort).collect(),
        };
        if !declared.contains(&restored) {
            sections.push(Section::Actions(vec![ActionDeclaration {
                names: vec![name(restored.name)],
                domain: restored.sorts.into_iter().map(name).collect(),
            }]));
        }
    }
    if old_names.is_empty() {
        return init;
    }
    let pairs = old_names
        .into_iter()
        .map(|(fresh, old)| (name(fresh), name(old)));
    ProcessKind::Rename(pairs.collect(), init.into()).into()
}

fn hide(process: Process, actions: &BTreeSet<Action>, hidden: &[String]) -> Process {
    let names = Vec::from_iter(
        hidden
            .iter()
            .filter(|word| has_action(actions, word))
            .map(name),
    );
    if names.is_empty() {
        process
    } else {
        ProcessKind::Hide(names, process.into()).into()
    }
}
