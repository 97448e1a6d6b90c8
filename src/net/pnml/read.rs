//! The nodes and arcs of a PNML net, from all its pages.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::annotations::{arc_kind, count, interval};
use super::document::{Element, parse};
use super::{TOOL, names};
use crate::model::Value;
use crate::net::build::{ArcKind, Builder};
use crate::net::{Place, PlaceId, Read, Transition, TransitionId};
use crate::source::{Diagnostic, FileId, limits};

/// Parts of the types of coloured nets, and the elements that only those have.
const COLOURED_TYPES: [&str; 4] = ["symmetric", "highlevel", "hlpn", "colo"];
const COLOURED_TAGS: [&str; 4] = ["hlinitialMarking", "hlinscription", "declaration", "condition"];
/// What any element may hold without effect on the behaviour.
const HARMLESS_TAGS: [&str; 4] = ["name", "label", "graphics", "toolspecific"];
const OBJECT_TAGS: [&str; 5] = ["place", "transition", "referencePlace", "referenceTransition", "arc"];

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(PlaceId),
    Transition(TransitionId),
    /// It stands for a node on another page.
    Reference(Element<'a>),
}

#[derive(Default)]
struct Reader<'a> {
    builder: Builder,
    nodes: IndexMap<&'a str, Node<'a>>,
    /// The tags that have been warned of.
    ignored: FxHashSet<&'a str>,
    errors: Vec<Diagnostic>,
}

type Parsed<T = ()> = Result<T, Diagnostic>;

pub fn read(text: &str, file: FileId) -> Read {
    let document = parse(text, file).map_err(|error| vec![error])?;
    let net = only_net(Element::root(&document, file)).map_err(|error| vec![error])?;
    let objects = objects(net);
    if let Some(error) = colours(net, &objects) {
        return Err(vec![error]);
    }
    let tagged = |tag: &str| Vec::from_iter(objects.iter().copied().filter(|own| own.tag() == tag));
    let mut reader = Reader::default();
    reader.builder.net.name = stated(net, "name");
    reader.warn_of_others(objects.iter().copied(), &OBJECT_TAGS);
    reader.nodes_of(&tagged("place"), Reader::place);
    reader.nodes_of(&tagged("transition"), Reader::transition);
    let references = [tagged("referencePlace"), tagged("referenceTransition")].concat();
    reader.warn_of_others(references.iter().flat_map(|own| own.children()), &[]);
    reader.each(&references, |reader, own| reader.declare(own, Node::Reference(own)));
    // Arcs would only repeat the errors in their ends.
    if reader.errors.is_empty() {
        reader.each(&references, Reader::follow);
    }
    if reader.errors.is_empty() {
        reader.each(&tagged("arc"), Reader::arc);
        let ours = tagged("toolspecific").into_iter().filter(|own| own.attribute("tool") == Some(TOOL));
        reader.each(&Vec::from_iter(ours.flat_map(Element::children)), Reader::priority);
    }
    reader.give_aliases();
    reader.errors.sort_by_key(|error| error.span);
    if reader.errors.is_empty() { reader.builder.finish() } else { Err(reader.errors) }
}

fn only_net(root: Element<'_>) -> Parsed<Element<'_>> {
    let mut nets = root.children().filter(|own| own.tag() == "net" && root.tag() == "pnml");
    match (nets.next(), nets.next()) {
        (None, _) => Err(root.error("expected a `pnml` element with a `net` in it")),
        (Some(only), None) => Ok(only),
        (_, Some(second)) => {
            Err(second.error("this is a second net").help("give each net a file of its own"))
        }
    }
}

/// What the net and its pages hold, in the order of the file.
fn objects(net: Element<'_>) -> Vec<Element<'_>> {
    let (mut objects, mut pending) = (Vec::new(), Vec::from_iter(net.children().rev()));
    while let Some(own) = pending.pop() {
        if own.tag() == "page" { pending.extend(own.children().rev()) } else { objects.push(own) }
    }
    objects
}

fn colours(net: Element<'_>, objects: &[Element<'_>]) -> Option<Diagnostic> {
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    let declared = COLOURED_TYPES.iter().any(|own| kind.contains(own)).then_some(net);
    let parts = objects.iter().filter(|own| own.tag() != "toolspecific").flat_map(|own| own.children());
    let found = objects.iter().copied().chain(parts).find(|own| COLOURED_TAGS.contains(&own.tag()));
    let error = declared.or(found)?.error("coloured nets are not supported");
    Some(error.help("unfold this high-level net to a place/transition net first"))
}

fn stated(element: Element<'_>, tag: &str) -> Option<String> {
    element.child(tag)?.said()
}

impl<'a> Reader<'a> {
    fn each(&mut self, elements: &[Element<'a>], mut read: impl FnMut(&mut Self, Element<'a>) -> Parsed) {
        for &element in elements {
            if self.errors.len() <= limits::DIAGNOSTICS {
                let error = read(self, element).err();
                self.errors.extend(error);
            }
        }
    }

    /// `read` is given the node's name, and its label or else a name that it cannot go by.
    fn nodes_of(
        &mut self,
        elements: &[Element<'a>],
        read: fn(&mut Self, Element<'a>, String, Option<String>) -> Parsed,
    ) {
        let ids = elements.iter().map(|own| own.attribute("id").unwrap_or_default());
        // Names are only made for distinct ids, since each clash makes them longer.
        let mut seen = FxHashSet::default();
        let nodes = ids.zip(elements).filter(|(id, _)| seen.insert(*id));
        let nodes = Vec::from_iter(nodes.map(|(id, &own)| (id, stated(own, "name"))));
        let names: IndexMap<&str, String> =
            nodes.iter().map(|own| own.0).zip(names::distinct(&nodes)).collect();
        self.each(elements, |reader, element| {
            let name = names[element.required("id")?].clone();
            let label = stated(element, "label").or(stated(element, "name").filter(|own| *own != name));
            read(reader, element, name, label)
        });
    }

    fn declare(&mut self, element: Element<'a>, node: Node<'a>) -> Parsed {
        let id = element.required("id")?;
        self.nodes
            .insert(id, node)
            .map_or(Ok(()), |_| Err(element.error(format!("two nodes have the id `{id}`"))))
    }

    fn place(&mut self, element: Element<'a>, name: String, label: Option<String>) -> Parsed {
        let tokens = self.count(element, "initialMarking")?.unwrap_or(0);
        if let Some(capacity) =
            element.child("capacity").filter(|own| own.said().is_some_and(|own| own != "0"))
        {
            let error = capacity.error("capacities of places are not supported");
            return Err(error.help("`synth supervisor` adds a place that has the same effect"));
        }
        self.warn_of_others(element.children(), &["initialMarking", "capacity"]);
        let id = self.builder.net.places.push(Place { name, alias: None, label, tokens });
        self.declare(element, Node::Place(id))
    }

    fn transition(&mut self, element: Element<'a>, name: String, label: Option<String>) -> Parsed {
        self.warn_of_others(element.children(), &["delay"]);
        let id = self.builder.net.transitions.push(Transition { name, label, ..Transition::default() });
        for delay in element.children().filter(|own| own.tag() == "delay") {
            self.builder.interval(id, &interval(delay)?, delay.span())?;
        }
        self.declare(element, Node::Transition(id))
    }

    /// Makes a reference, and those on its way, the node that it stands for.
    fn follow(&mut self, reference: Element<'a>) -> Parsed {
        let (mut way, mut node) = (Vec::new(), Node::Reference(reference));
        while let Node::Reference(own) = node {
            way.push(own.required("id")?);
            if way.len() > self.nodes.len() {
                return Err(reference.error("these references form a cycle"));
            }
            node = self.node(own, "ref")?;
        }
        if matches!(node, Node::Place(_)) != (reference.tag() == "referencePlace") {
            return Err(
                reference.error(format!("this `{}` refers to the other kind of node", reference.tag()))
            );
        }
        self.nodes.extend(way.into_iter().map(|id| (id, node)));
        Ok(())
    }

    fn node(&self, element: Element<'a>, attribute: &str) -> Parsed<Node<'a>> {
        let id = element.required(attribute)?;
        self.nodes.get(id).copied().ok_or_else(|| element.error(format!("no node has the id `{id}`")))
    }

    fn arc(&mut self, arc: Element<'a>) -> Parsed {
        self.warn_of_others(arc.children(), &["inscription", "type", "arctype", "arcpath"]);
        let (plain, ends) = match (self.node(arc, "source")?, self.node(arc, "target")?) {
            (Node::Place(place), Node::Transition(transition)) => (ArcKind::Input, (place, transition)),
            (Node::Transition(transition), Node::Place(place)) => (ArcKind::Output, (place, transition)),
            _ => return Err(arc.error("an arc joins a place and a transition")),
        };
        let (kind, weight) = (arc_kind(arc, plain)?, self.count(arc, "inscription")?.unwrap_or(1));
        self.builder.arc(kind, ends, weight, arc.span())
    }

    /// Some tools wrap the number in an element of their own, which must not pass for no number.
    fn count(&mut self, owner: Element<'a>, tag: &str) -> Parsed<Option<Value>> {
        self.warn_of_others(owner.child(tag).into_iter().flat_map(Element::children), &["text", "value"]);
        count(owner, tag)
    }

    fn priority(&mut self, element: Element<'a>) -> Parsed {
        if element.tag() != "priority" {
            return Err(element.error(format!("expected `priority`, found `{}`", element.tag())));
        }
        match (self.node(element, "higher")?, self.node(element, "lower")?) {
            (Node::Transition(higher), Node::Transition(lower)) => {
                self.builder.priority(higher, lower, element.span())
            }
            _ => Err(element.error("a priority is between two transitions")),
        }
    }

    fn warn_of_others(&mut self, elements: impl Iterator<Item = Element<'a>>, known: &[&str]) {
        for other in elements {
            let tag = other.tag();
            if !known.contains(&tag) && !HARMLESS_TAGS.contains(&tag) && self.ignored.insert(tag) {
                self.builder
                    .warnings
                    .push(Diagnostic::warning(other.span(), format!("`{tag}` elements are ignored")));
            }
        }
    }

    /// A place also answers to its id, which comes before those of the references to it.
    fn give_aliases(&mut self) {
        let places = &mut self.builder.net.places;
        let names = FxHashSet::from_iter(places.values().map(|own| own.name.clone()));
        for (id, node) in self.nodes.iter().take(places.len()).filter(|(id, _)| !names.contains(**id)) {
            if let Node::Place(place) = *node {
                places[place].alias = Some((*id).to_owned());
            }
        }
    }
}
