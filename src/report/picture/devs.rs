//! DEVS models: the couplings, and a state diagram for each atomic model.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tmcrl_front::equations::Source;
use tmcrl_process::Spec;
use tmcrl_process::devs::{Coupled, Direction, Endpoint, Model};
use tmcrl_syntax::Section;
use tmcrl_syntax::devs::{self as written, Member, Trigger};
use tmcrl_syntax::print::devs as print;

use super::diagram::{Arc, Listing, Node, Shape, Stroke, sheet};
use super::{NoteKind, Picture};

const LEGEND: &str = "A dashed arc is an internal transition, and a solid one an external transition or a \
                      link. The first state is blue. The initial values of variables are not drawn.";

/// The models that `init` uses, the outermost first.
pub fn devs(spec: &Source) -> Picture {
    let written = FxHashMap::from_iter(spec.syntax.iter().filter_map(|section| match section {
        Section::Model(model) => Some((model.name.value.as_str(), model)),
        _ => None,
    }));
    let instances = spec
        .devs_init
        .iter()
        .flat_map(|system| system.instances.values());
    let mut models = Vec::from_iter(IndexSet::<_>::from_iter(
        instances.map(|instance| instance.declared.model),
    ));
    models.sort_by_key(|&id| spec.models[id].atomic().is_some());
    let panel = |id| {
        let model: &Model = &spec.models[id];
        let written = written[model.name.as_str()];
        let listing = match model.coupled() {
            Some(coupled) => couplings(spec, model, coupled, written),
            None => states(written),
        };
        (print::heading(written), listing)
    };
    sheet("The DEVS models", "models", models.into_iter().map(panel))
        .with_notes([NoteKind::Legend.note(LEGEND)])
}

fn members(model: &written::Model) -> impl Iterator<Item = &Member> {
    model.members.iter().map(|member| &member.value)
}

fn states(model: &written::Model) -> Listing {
    let states = || {
        members(model).filter_map(|member| {
            if let Member::State(state) = member {
                Some(state)
            } else {
                None
            }
        })
    };
    let mut listing = Listing::default();
    let mut ids = FxHashMap::default();
    for state in states() {
        let advance = state
            .advance
            .as_ref()
            .map(|advance| print::advance(&advance.value));
        let node = Node::new(Shape::Rounded, &state.name.value, advance.as_slice());
        ids.insert(
            &state.name.value,
            listing.add_node(node.initial_if(ids.is_empty())),
        );
    }
    for state in states() {
        for transition in &state.transitions {
            let is_external = matches!(
                transition.trigger.value,
                Trigger::Message(Direction::Input, ..)
            );
            listing.add_arc(Arc {
                source: ids[&state.name.value],
                target: ids[&transition.target.value],
                label: [print::cause(transition), print::effect(transition)]
                    .concat()
                    .join("\n"),
                stroke: if is_external {
                    Stroke::Solid
                } else {
                    Stroke::Dashed
                },
            });
        }
    }
    listing
}

/// The links are those of the checked model, in which `link by name` is written out.
fn couplings(spec: &Spec, model: &Model, coupled: &Coupled, written: &written::Model) -> Listing {
    let parts = members(written).flat_map(|member| {
        if let Member::Parts(parts) = member {
            &parts[..]
        } else {
            &[]
        }
    });
    let parts = IndexMap::<_, _>::from_iter(parts.map(|part| (&part.name.value, part)));
    let mut listing = Listing::default();
    let outer_ports = model.ports.map(|port| {
        listing.add_node(Node::new(
            Shape::Bare,
            &port.name,
            &[port.direction.keyword().to_owned()],
        ))
    });
    let boxes = coupled.parts.map(|part| {
        listing.add_node(Node::new(
            Shape::Square,
            &part.name,
            &[print::instance(parts[&part.name])],
        ))
    });
    let node = |end: &Endpoint| {
        end.part
            .map_or_else(|| outer_ports[end.port], |part| boxes[part])
    };
    let port = |end: &Endpoint| {
        Some(
            spec.models[coupled.parts[end.part?].model].ports[end.port]
                .name
                .as_str(),
        )
    };
    for [from, to] in &coupled.links {
        let mut ports = Vec::from_iter([from, to].into_iter().filter_map(port));
        ports.dedup();
        let label = ports.join(" -> ");
        listing.add_arc(Arc {
            source: node(from),
            target: node(to),
            label,
            stroke: Stroke::Solid,
        });
    }
    listing
}
