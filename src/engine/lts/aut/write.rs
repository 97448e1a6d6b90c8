//! Writes labels that both mCRL2 and CADP read as they are meant.

use std::fmt::Write;

use super::{INTERNAL, SilentLabel};
use crate::lts::escape::{Repertoire, escaped};
use crate::lts::{Lts, TAU, Transition};

/// The initial state is 0, which CADP requires. The format cannot say that a state has terminated.
pub fn write(lts: &Lts, silent: SilentLabel) -> String {
    let labels = lts.labels().map(|label| spelling(label, silent));
    let mut text = format!(
        "des (0,{},{})\n",
        lts.transitions().count(),
        lts.states().len()
    );
    for Transition {
        source,
        label,
        target,
    } in lts.transitions()
    {
        _ = writeln!(text, "({},\"{}\",{})", source.0, labels[label], target.0);
    }
    text
}

fn spelling(label: &str, silent: SilentLabel) -> String {
    match (label, silent) {
        (TAU, SilentLabel::I) => INTERNAL.to_owned(),
        (INTERNAL, SilentLabel::Either | SilentLabel::I) => format!("{INTERNAL}()"),
        (_, SilentLabel::I) => escaped(label, Repertoire::Ascii),
        (_, SilentLabel::Either | SilentLabel::Tau) => escaped(label, Repertoire::Unicode),
    }
}
