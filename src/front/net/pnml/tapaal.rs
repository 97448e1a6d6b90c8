//! TAPAAL's dialect, which has attributes for annotations and elements for the kinds of arcs.
//! Its time is the age of tokens, which no time Petri net can express, so only untimed nets are read.

use rustc_hash::FxHashMap;
use tmcrl_base::source::Diagnostic;

use super::document::Element;

/// What a file says beside its net.
#[derive(Default)]
pub struct Preamble<'a> {
    /// The values of the names that may stand for weights.
    pub constants: FxHashMap<&'a str, &'a str>,
    /// TAPAAL gives even plain tokens a colour, and then says that the net has none.
    pub denies_colours: bool,
}

impl<'a> Preamble<'a> {
    pub fn of(root: Element<'a>) -> Self {
        let constant =
            |element: Element<'a>| element.attribute("name").zip(element.attribute("value"));
        Self {
            constants: root
                .children_named("constant")
                .filter_map(constant)
                .collect(),
            denies_colours: root
                .children_named("feature")
                .any(|feature| feature.attribute("isColored") == Some("false")),
        }
    }
}

/// For a node or an arc that depends on the age of tokens.
pub fn refuse_time(object: Element<'_>) -> Result<(), Diagnostic> {
    let is_timed = |(attribute, value): &(&str, &str)| {
        let value = String::from_iter(value.split_whitespace());
        match *attribute {
            "invariant" => !matches!(value.as_str(), "" | "<inf"),
            "urgent" => value == "true",
            // A transport arc has its number after the interval.
            "inscription" => is_interval(&value) && value.split(':').next() != Some("[0,inf)"),
            _ => false,
        }
    };
    object.attributes().find(is_timed).map_or(Ok(()), |(attribute, value)| {
        Err(object
            .error(format!("timed-arc nets are not supported, and this `{}` has `{attribute}=\"{value}\"`", object.tag()))
            .help("TAPAAL's nets are read if every interval is `[0,inf)`, every invariant `< inf`, and nothing is urgent"))
    })
}

/// Whether the attribute `inscription` is about age, and not a weight.
pub fn is_interval(inscription: &str) -> bool {
    inscription.trim_start().starts_with(['[', '('])
}
