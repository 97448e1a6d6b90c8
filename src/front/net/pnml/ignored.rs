//! Warns of all that the reader passes over, unless it is known to have no effect on the behaviour.

use rustc_hash::FxHashSet;
use tmcrl_base::source::Diagnostic;

use super::document::Element;
use super::tapaal::Preamble;
use super::{ARC_TAGS, TOOL};

/// `labels` are TAPAAL's notes.
const HARMLESS_TAGS: [&str; 5] = ["name", "label", "labels", "graphics", "arcpath"];
/// What TAPAAL writes for the one colour of plain tokens.
const COLOUR_TAGS: [&str; 4] = ["declaration", "type", "hlinitialMarking", "hlinscription"];
/// The standard's own positions of tokens, and the nested units of the Model Checking Contest.
const HARMLESS_TOOLS: [&str; 2] = ["org.pnml.tool", "nupn"];
const HARMLESS_ATTRIBUTES: [&str; 13] = [
    "id",
    "name",
    "angle",
    "displayName",
    "positionX",
    "positionY",
    "nameOffsetX",
    "nameOffsetY",
    "markingOffsetX",
    "markingOffsetY",
    "transportID",
    "schemaLocation",
    "lang",
];
/// The values that TAPAAL writes for the features that a net does not use.
const NEUTRAL_ATTRIBUTES: [(&str, &str); 11] = [
    ("priority", "0"),
    ("player", "0"),
    ("infiniteServer", "false"),
    ("timed", "false"),
    ("tagged", "false"),
    ("isGame", "false"),
    ("isStochastic", "false"),
    ("distribution", "constant"),
    ("value", "1.0"),
    ("weight", "1.0"),
    ("firingMode", "Random"),
];
/// Of these an element has one at most, and only the first is read.
const SINGLE_TAGS: [&str; 7] = [
    "initialMarking",
    "inscription",
    "type",
    "arctype",
    "interval",
    "text",
    "value",
];

/// What the reader takes from an element.
struct Understood {
    children: &'static [&'static str],
    attributes: &'static [&'static str],
}

impl Understood {
    /// `None` for an element whose content is read whole, or only repeats what the net says.
    fn of(tag: &str) -> Option<Self> {
        let (children, attributes): (&[&str], &[&str]) = match tag {
            "pnml" => (
                &[
                    "net",
                    "feature",
                    "constant",
                    "shared-place",
                    "shared-transition",
                    "k-bound",
                ],
                &[],
            ),
            "feature" => (&[], &["isTimed", "isColored"]),
            "net" | "page" => (
                &[
                    "page",
                    "place",
                    "transition",
                    "referencePlace",
                    "referenceTransition",
                ],
                &["type", "active"],
            ),
            "place" => (
                &["initialMarking", "capacity"],
                &["initialMarking", "capacity", "invariant"],
            ),
            "transition" => (&["delay"], &["urgent"]),
            "referencePlace" | "referenceTransition" => (&[], &["ref"]),
            _ if ARC_TAGS.contains(&tag) => (
                &["inscription", "type", "arctype"],
                &[
                    "source",
                    "transition",
                    "target",
                    "type",
                    "weight",
                    "inscription",
                ],
            ),
            "initialMarking" | "inscription" | "capacity" => (&["text", "value"], &[]),
            "delay" => (&["interval"], &[]),
            _ => return None,
        };
        Some(Self {
            children,
            attributes,
        })
    }
}

/// Each message once, at the first place that it is about.
pub fn warnings(root: Element<'_>, preamble: &Preamble<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut messages = FxHashSet::default();
    let mut warn = |element: Element<'_>, message: String, help: Option<&str>| {
        if messages.insert(message.clone()) {
            let warning = Diagnostic::warning(element.span(), message);
            warnings.push(help.into_iter().fold(warning, Diagnostic::help));
        }
    };
    let mut pending = vec![root];
    while let Some(element) = pending.pop() {
        let Some(understood) = Understood::of(element.tag()) else {
            continue;
        };
        for attribute @ (name, _) in element.attributes() {
            if !understood.attributes.contains(&name)
                && !HARMLESS_ATTRIBUTES.contains(&name)
                && !NEUTRAL_ATTRIBUTES.contains(&attribute)
            {
                warn(
                    element,
                    format!("the attribute `{name}` of `{}` is ignored", element.tag()),
                    None,
                );
            }
        }
        let mut known = Vec::new();
        let mut singles = FxHashSet::default();
        for child in element.children() {
            let tag = child.tag();
            if SINGLE_TAGS.contains(&tag) && !singles.insert(tag) {
                warn(
                    child,
                    format!("a second `{tag}` in one `{}` is ignored", element.tag()),
                    None,
                );
            } else if understood.children.contains(&tag)
                || holds_objects(element) && ARC_TAGS.contains(&tag)
            {
                known.push(child);
            } else if tag == "toolspecific" {
                if let Some(tool) = ignored_tool(child, element) {
                    let help = "the net is read without any times, priorities or other behaviour that it adds";
                    warn(
                        child,
                        format!("`toolspecific` data of the tool `{tool}` is ignored"),
                        Some(help),
                    );
                }
            } else if !(HARMLESS_TAGS.contains(&tag)
                || preamble.denies_colours && COLOUR_TAGS.contains(&tag))
            {
                warn(child, format!("`{tag}` elements are ignored"), None);
            }
        }
        pending.extend(known.into_iter().rev());
    }
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

fn holds_objects(element: Element<'_>) -> bool {
    matches!(element.tag(), "net" | "page")
}

fn ignored_tool<'a>(toolspecific: Element<'a>, parent: Element<'a>) -> Option<&'a str> {
    let tool = toolspecific.attribute("tool").unwrap_or_default();
    let is_read = tool == TOOL && holds_objects(parent);
    let is_empty = toolspecific.children().next().is_none()
        && toolspecific.content().is_empty()
        && toolspecific
            .attributes()
            .all(|(name, _)| matches!(name, "tool" | "version"));
    (!is_read && !is_empty && !HARMLESS_TOOLS.contains(&tool)).then_some(tool)
}
