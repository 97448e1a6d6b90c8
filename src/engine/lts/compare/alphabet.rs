//! The labels of two systems under common numbers.

use rustc_hash::FxHashSet;
use tmcrl_base::Table;

use super::Side;
use crate::lts::labels::{is_in_word, normal_form};
use crate::lts::{LabelId, Labels};

pub struct Alphabet {
    labels: Labels,
    numbers: [Table<LabelId, LabelId>; 2],
    pub has_respelt: bool,
}

/// With `true` and `false` for each `T` and `F` among the arguments.
pub fn with_long_truth(label: &str) -> String {
    let (name, arguments) = label.split_at(label.find('(').unwrap_or(label.len()));
    let respell = |piece: &str| {
        let (word, rest) = piece.split_at(
            piece
                .trim_end_matches(|character| !is_in_word(character))
                .len(),
        );
        match word {
            "T" => format!("true{rest}"),
            "F" => format!("false{rest}"),
            _ => piece.to_owned(),
        }
    };
    name.to_owned()
        + &String::from_iter(
            arguments
                .split_inclusive(|character| !is_in_word(character))
                .map(respell),
        )
}

impl Alphabet {
    /// A label is respelt only to become one that the other side has and its own side lacks, so no
    /// two labels of one side become one.
    pub fn new(sides: [&Labels; 2], may_abbreviate: [bool; 2]) -> Self {
        let mut labels = Labels::default();
        let mut taken = FxHashSet::default();
        let numbers = Side::BOTH.map(|side| {
            let this_side = sides[side as usize];
            let other = sides[side.other() as usize];
            this_side.renumber(|text| {
                let long = (may_abbreviate[side as usize] && !other.contains(text))
                    .then(|| with_long_truth(text));
                let long = long.filter(|long| {
                    other.contains(long)
                        && !this_side.contains(long)
                        && taken.insert(normal_form(long))
                });
                labels.intern(long.as_deref().unwrap_or(text))
            })
        });
        Self {
            labels,
            numbers,
            has_respelt: !taken.is_empty(),
        }
    }

    pub fn common(&self, side: Side, label: LabelId) -> LabelId {
        self.numbers[side as usize][label]
    }

    /// `None` for the mark of termination.
    pub fn action(&self, label: LabelId) -> Option<String> {
        (label != LabelId::END).then(|| self.labels.text(label).to_owned())
    }
}
