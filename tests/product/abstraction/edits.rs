//! Small changes to the text of a system in any format.

use tmcrl_dice::Dice;

/// Each is made where its first text stands. Some keep the behaviour, and some only add a `tau`.
const EDITS: &[(&str, &str)] = &[
    (" <= ", " < "),
    (" < t", " <= t"),
    (" + 1", " + 2"),
    (">= 1", ">= 2"),
    ("(a@", "(b@"),
    ("(a ", "(b "),
    (" . P(", " . tau . P("),
    ("@u . ", "@u . tau@u . "),
    ("|> delta@0", "|> delta@1"),
    ("[0, 1]", "[0, 2]"),
    (", 2]", ", 3]"),
    (" keep", ""),
    ("-> S0", "-> S1"),
    ("urgent:", "committed:"),
    ("x = 0", "y = 0"),
    (":l1:a", ":l2:a"),
];

/// With at most one of them.
pub fn edited(text: &str, dice: &mut Dice) -> String {
    let mut sites = vec![(0, "", "")];
    for &(old, new) in EDITS {
        sites.extend(
            text.match_indices(old)
                .map(|(offset, _)| (offset, old, new)),
        );
    }
    let (offset, old, new) = dice.pick(&sites);
    format!("{}{new}{}", &text[..offset], &text[offset + old.len()..])
}
