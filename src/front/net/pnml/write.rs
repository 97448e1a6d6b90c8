//! A net as PNML, on one page.

use tmcrl_base::TableIndex;
use tmcrl_base::source::Diagnostic;

use super::{CLOSURES, TOOL};
use crate::net::{Interval, Net, PlaceId, TransitionId};

const NAMESPACE: &str = "http://www.pnml.org/version-2009/grammar/pnml";
const PLAIN_TYPE: &str = "http://www.pnml.org/version-2009/grammar/ptnet";
const TINA_TYPE: &str = "http://www.laas.fr/tina/tpn";
const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

pub fn write(net: &Net) -> Result<String, Diagnostic> {
    net.require_whole_bounds("PNML")?;
    let mut page = Vec::new();
    for (id, place) in net.places.iter() {
        let mut parts = names(&place.name, &place.label)?;
        if place.tokens != 0 {
            parts.push(annotation("initialMarking", &place.tokens.to_string()));
        }
        page.extend(element(
            "place",
            &format!(r#"id="{}""#, place_id(net, id)),
            parts,
        ));
    }
    for (id, transition) in net.transitions.iter() {
        let mut parts = names(&transition.name, &transition.label)?;
        if transition.interval.is_timed() {
            parts.push(delay(&transition.interval));
        }
        page.extend(element(
            "transition",
            &format!(r#"id="{}""#, transition_id(id)),
            parts,
        ));
    }
    page.extend(arcs(net));
    let name = net.name.as_deref().filter(|name| !name.trim().is_empty());
    let mut parts = Vec::from_iter(name.map(|name| annotation("name", &escaped(name))));
    parts.extend(element("page", r#"id="page""#, page));
    parts.extend(priorities(net));
    // A tool that knows only the standard must not take the net for a plain one.
    let is_plain = !net.is_timed()
        && (net.transitions.values()).all(|transition| {
            transition.tests.is_empty()
                && transition.inhibitors.is_empty()
                && transition.yields_to.is_empty()
        });
    let net = element(
        "net",
        &format!(
            r#"id="net" type="{}""#,
            if is_plain { PLAIN_TYPE } else { TINA_TYPE }
        ),
        parts,
    );
    let lines = element("pnml", &format!(r#"xmlns="{NAMESPACE}""#), net);
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n",
        lines.join("\n")
    ))
}

/// The one that it was read with, since queries may use it, unless that could be a generated one.
fn place_id(net: &Net, id: PlaceId) -> String {
    let is_free = |alias: &&str| {
        !matches!(
            alias.split('-').next(),
            Some("net" | "page" | "place" | "transition" | "arc")
        ) && alias.starts_with(|c: char| c.is_ascii_alphabetic())
            && alias
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    net.places[id]
        .alias
        .as_deref()
        .filter(is_free)
        .map_or_else(|| format!("place-{}", id.index()), str::to_owned)
}

fn transition_id(id: TransitionId) -> String {
    format!("transition-{}", id.index())
}

fn names(name: &str, label: &Option<String>) -> Result<Vec<String>, Diagnostic> {
    if name.is_empty() || name.trim() != name || !name.chars().all(is_writable) {
        let error = Diagnostic::error(None, format!("PNML cannot hold the name `{name}`"));
        return Err(error.help(
            "a name there is not empty, has no blanks around it, and is text that XML allows",
        ));
    }
    let label = label
        .iter()
        .map(|label| annotation("label", &escaped(label)));
    Ok([annotation("name", &escaped(name))]
        .into_iter()
        .chain(label)
        .collect())
}

fn delay(Interval { min, max }: &Interval) -> String {
    let openness = (min.is_open, max.as_ref().is_none_or(|max| max.is_open));
    let closure = CLOSURES
        .iter()
        .find(|closure| closure.1 == openness)
        .map_or("", |closure| closure.0);
    let max = max.as_ref().map_or("<ci>infty</ci>".to_owned(), |max| {
        format!("<cn>{}</cn>", max.value)
    });
    format!(
        r#"<delay><interval xmlns="{MATHML}" closure="{closure}"><cn>{}</cn>{max}</interval></delay>"#,
        min.value
    )
}

fn arcs(net: &Net) -> Vec<String> {
    let mut lines = Vec::new();
    let mut count = 0;
    for (id, transition) in net.transitions.iter() {
        let kinds = [
            (&transition.inputs, None, false),
            (&transition.tests, Some("test"), false),
            (&transition.inhibitors, Some("inhibitor"), false),
            (&transition.outputs, None, true),
        ];
        for (arcs, kind, is_output) in kinds {
            for (&place, weight) in arcs {
                let place = place_id(net, place);
                let transition = transition_id(id);
                let (source, target) = if is_output {
                    (transition, place)
                } else {
                    (place, transition)
                };
                let weight = (*weight != 1).then(|| annotation("inscription", &weight.to_string()));
                let parts = kind
                    .map(|kind| format!(r#"<type value="{kind}"/>"#))
                    .into_iter()
                    .chain(weight);
                let attributes = format!(r#"id="arc-{count}" source="{source}" target="{target}""#);
                lines.extend(element("arc", &attributes, parts.collect()));
                count += 1;
            }
        }
    }
    lines
}

fn priorities(net: &Net) -> Vec<String> {
    let pairs = net
        .transitions
        .iter()
        .flat_map(|(id, lower)| lower.yields_to.iter().map(move |&higher| [higher, id]));
    let pairs = pairs.map(|pair| pair.map(transition_id));
    let lines = Vec::from_iter(
        pairs.map(|[higher, lower]| format!(r#"<priority higher="{higher}" lower="{lower}"/>"#)),
    );
    if lines.is_empty() {
        lines
    } else {
        element(
            "toolspecific",
            &format!(r#"tool="{TOOL}" version="1""#),
            lines,
        )
    }
}

fn element(tag: &str, attributes: &str, lines: Vec<String>) -> Vec<String> {
    if lines.is_empty() {
        return vec![format!("<{tag} {attributes}/>")];
    }
    let inner = lines.into_iter().map(|line| format!("  {line}"));
    [format!("<{tag} {attributes}>")]
        .into_iter()
        .chain(inner)
        .chain([format!("</{tag}>")])
        .collect()
}

fn annotation(tag: &str, text: &str) -> String {
    format!("<{tag}><text>{text}</text></{tag}>")
}

fn is_writable(character: char) -> bool {
    !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}')
}

fn escaped(text: &str) -> String {
    tmcrl_base::source::escaped(&text.replace(|c| !is_writable(c), " "))
}
