//! Two specifications as one, which claims that their `init`s are equal.
//!
//! A name is *common* if both declare it alike, in terms of common names. Any other that both have
//! is renamed on the right. A visible action gets its name back outside the right `init`, where
//! the communications of the left cannot reach it.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::source::Diagnostic;
use tmcrl_syntax::{
    ActionDeclaration, Claim, ClaimKind, Parameter, Process, ProcessKind, Section, name,
};

use super::declarations::{Declarations, Key, Meaning};
use super::names::Kind;

/// A specification may overload these, and renaming them would hit the built-in ones too.
const BUILT_IN: [&str; 5] = ["if", "min", "max", "abs", "ln"];

type Actions = BTreeSet<(String, Vec<String>)>;

/// `files` names the two sides in errors.
pub fn join(
    sides: [Vec<Section>; 2],
    files: [&str; 2],
    hidden: &[String],
) -> Result<Vec<Section>, Diagnostic> {
    let [Some(mut left), Some(mut right)] = sides.map(Declarations::new) else {
        return Err(Diagnostic::error(
            None,
            "there is no `init`, so there is no system to compare",
        ));
    };
    let mut words = BTreeSet::new();
    for side in [&mut left, &mut right] {
        side.visit(&mut |_, name| _ = words.insert(name.value.clone()));
    }
    let [left_seen, right_seen] = [&left, &right].map(visible_actions);
    let left_actions = left.actions();
    let is_left_action = |word: &str| left_actions.iter().any(|(own, _)| own == word);
    let in_the_way = right_seen.iter().filter(|(word, _)| !is_left_action(word));
    rename(
        &mut left,
        in_the_way
            .map(|(word, _)| (Kind::Behaviour, word.clone()))
            .collect(),
        &mut words,
    );

    let meanings = [left.meanings(), right.meanings()];
    let clashes = clashes(&meanings);
    check_parameters([&left, &right], &clashes, files)?;
    check_actions([&left_seen, &right_seen], &clashes, files)?;
    let is_common = |key: &Key| meanings[0].contains_key(key) && !clashes.contains(key);
    right.all.retain(|own| !own.defines.iter().any(is_common));
    let renamed = rename(&mut right, clashes, &mut words);

    let mut sections = Vec::from_iter(left.sections().chain(right.sections()).cloned());
    let mut pairs = BTreeMap::new();
    for (word, sorts) in &right_seen {
        let Some(new) = renamed.get(&(Kind::Behaviour, word.clone())) else {
            continue;
        };
        pairs.insert(new, word);
        let current = |sort: &String| {
            renamed
                .get(&(Kind::Sort, sort.clone()))
                .unwrap_or(sort)
                .clone()
        };
        let action = (word.clone(), Vec::from_iter(sorts.iter().map(current)));
        if !left_actions.contains(&action) {
            let domain = action.1.iter().map(name).collect();
            sections.push(Section::Actions(vec![ActionDeclaration {
                names: vec![name(word)],
                domain,
            }]));
        }
    }
    let restored = match Vec::from_iter(pairs.into_iter().map(|(from, to)| (name(from), name(to))))
    {
        pairs if pairs.is_empty() => right.init,
        pairs => ProcessKind::Rename(pairs, right.init.into()).into(),
    };
    let equations = vec![(
        hide(left.init, &left_seen, hidden),
        hide(restored, &right_seen, hidden),
    )];
    let kind = ClaimKind::Equal {
        formals: Vec::new(),
        equations,
        when: None,
    };
    sections.push(Section::Claims(vec![Claim {
        name: name("same"),
        kind,
    }]));
    Ok(sections)
}

fn visible_actions(side: &Declarations) -> Actions {
    let unseen = side.unseen();
    side.actions()
        .into_iter()
        .filter(|(word, _)| !unseen.contains(word.as_str()))
        .collect()
}

fn hide(process: Process, actions: &Actions, hidden: &[String]) -> Process {
    match Vec::from_iter(
        hidden
            .iter()
            .filter(|word| actions.iter().any(|(own, _)| own == *word))
            .map(name),
    ) {
        names if names.is_empty() => process,
        names => ProcessKind::Hide(names, process.into()).into(),
    }
}

/// The names that both sides declare, and that are not common.
fn clashes([left, right]: &[BTreeMap<Key, Meaning>; 2]) -> BTreeSet<Key> {
    // A name that only one side declares can be bound, or built in, on the other.
    let mut unlike = BTreeSet::from_iter(
        left.keys()
            .chain(right.keys())
            .filter(|key| left.get(key) != right.get(key)),
    );
    loop {
        let is_tainted = |(key, meaning): &(&Key, &Meaning)| {
            !unlike.contains(key) && meaning.mentions.iter().any(|own| unlike.contains(own))
        };
        match Vec::from_iter(right.iter().filter(is_tainted).map(|(key, _)| key)) {
            tainted if tainted.is_empty() => break,
            tainted => unlike.extend(tainted),
        }
    }
    unlike
        .into_iter()
        .filter(|key| left.contains_key(key) && right.contains_key(key))
        .cloned()
        .collect()
}

/// Gives every occurrence of these names, bound ones included, a word that is not yet used.
fn rename(
    side: &mut Declarations,
    keys: BTreeSet<Key>,
    words: &mut BTreeSet<String>,
) -> BTreeMap<Key, String> {
    let fresh = |key: Key| {
        let word = (2..)
            .map(|number| format!("{}_{number}", key.1))
            .find(|word| !words.contains(word))?;
        words.insert(word.clone());
        Some((key, word))
    };
    let keys = keys
        .into_iter()
        .filter(|(kind, word)| *kind != Kind::Data || !BUILT_IN.contains(&word.as_str()));
    let renamed = BTreeMap::from_iter(keys.filter_map(fresh));
    side.visit(&mut |kind, name| {
        renamed
            .get(&(kind, name.value.clone()))
            .into_iter()
            .for_each(|word| name.value.clone_from(word))
    });
    renamed
}

/// Each side keeps a value of its own, but an open parameter must be the same on both.
fn check_parameters(
    sides: [&Declarations; 2],
    clashes: &BTreeSet<Key>,
    files: [&str; 2],
) -> Result<(), Diagnostic> {
    let [left, right] = sides.map(|side| {
        let all = side.sections().filter_map(|own| {
            if let Section::Parameters(own) = own {
                own.first()
            } else {
                None
            }
        });
        BTreeMap::<&str, &Parameter>::from_iter(
            all.map(|own| (own.binding.name.value.as_str(), own)),
        )
    });
    for (word, own) in left
        .iter()
        .filter(|(word, _)| clashes.contains(&(Kind::Data, (**word).to_owned())))
    {
        let message = match (&own.value, right.get(word).map(|other| &other.value)) {
            (_, None) | (Some(_), Some(Some(_))) => continue,
            (Some(_), _) => format!("has a value in `{}` and none in `{}`", files[0], files[1]),
            (None, Some(Some(_))) => {
                format!("has a value in `{}` and none in `{}`", files[1], files[0])
            }
            (None, Some(None)) => format!(
                "has one sort in `{}` and another in `{}`",
                files[0], files[1]
            ),
        };
        let error = Diagnostic::error(None, format!("the parameter `{word}` {message}"));
        return Err(error.help("declare it alike, or give it a value with `--set`"));
    }
    Ok(())
}

/// An action that both sides show with as many arguments must take the same data.
fn check_actions(
    [left, right]: [&Actions; 2],
    clashes: &BTreeSet<Key>,
    files: [&str; 2],
) -> Result<(), Diagnostic> {
    let [first, second] = files;
    for (word, sorts) in right {
        let mut rivals = left
            .iter()
            .filter(|(own, domain)| own == word && domain.len() == sorts.len());
        let Some((_, rival)) = rivals
            .clone()
            .find(|(_, domain)| domain == sorts)
            .or(rivals.next())
        else {
            continue;
        };
        let message = match sorts
            .iter()
            .find(|sort| clashes.contains(&(Kind::Sort, (*sort).clone())))
        {
            _ if rival != sorts => {
                format!(
                    "takes `{}` in `{first}` and `{}` in `{second}`",
                    rival.join(" # "),
                    sorts.join(" # ")
                )
            }
            Some(sort) => {
                format!("takes `{sort}`, which `{first}` and `{second}` declare differently")
            }
            None => continue,
        };
        let error = Diagnostic::error(None, format!("the action `{word}` {message}"));
        return Err(error.help("declare it alike on both sides"));
    }
    Ok(())
}
