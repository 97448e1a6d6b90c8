//! Checks the parts and links of coupled DEVS models.

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::Table;
use tmcrl_base::source::{Diagnostic, Span, limits};
use tmcrl_process::Sort;
use tmcrl_process::devs::{Coupled, Direction, Endpoint, ModelId, Part, PartId, Port};
use tmcrl_syntax::devs::{self as syntax, Link, Member};

use crate::equations::check::Checker;
use crate::equations::check::names::Namespace;

const WAYS: &str = "a link leads from an output of a part or an input of the coupled model, \
                    to an input of a part or an output of the coupled model";

/// What the links of a model can refer to.
struct Context {
    model: ModelId,
    parts: Table<PartId, Part>,
    /// `None` for a part that has an error.
    names: Namespace<Option<PartId>>,
}

impl Context {
    fn owner(&self, part: Option<PartId>) -> ModelId {
        part.map_or(self.model, |part| self.parts[part].model)
    }
}

/// The direction of the ports at which a link can start: from inside, a model's own inputs are sources.
fn source_direction(part: Option<PartId>) -> Direction {
    if part.is_some() {
        Direction::Output
    } else {
        Direction::Input
    }
}

impl Checker {
    pub(super) fn coupled(&mut self, id: ModelId, model: &syntax::Model) -> Coupled {
        let mut context = Context {
            model: id,
            parts: Table::default(),
            names: Namespace::default(),
        };
        let mut parts = Vec::new();
        let mut written = Vec::new();
        for member in &model.members {
            match &member.value {
                Member::Parts(declared) => parts.extend(declared),
                Member::Links(declared) => written.extend(declared),
                _ => {}
            }
        }
        if parts.is_empty() {
            self.error(
                model.name.span,
                format!("`{}` has no part", model.name.value),
            );
        } else if parts.len() > limits::COMPONENTS {
            self.errors.push(super::instances::too_many(&model.name));
            return Coupled::default();
        }
        for part in parts {
            let id = self
                .part(&part.name, &part.model, &part.arguments)
                .map(|checked| context.parts.push(checked));
            context
                .names
                .declare(&part.name, Vec::new(), id, &mut self.errors);
        }
        let mut links = IndexSet::new();
        let mut by_name = None;
        for link in written {
            match link {
                Link::Between(from, to) => {
                    if let Some(checked) = self.link(from, to, &context) {
                        links.insert(checked);
                    }
                }
                Link::ByName(span) => by_name = Some(*span),
            }
        }
        if let Some(span) = by_name {
            links.extend(self.links_by_name(span, &context));
        }
        Coupled {
            parts: context.parts,
            links: links.into_iter().collect(),
        }
    }

    fn link(
        &mut self,
        from: &syntax::Endpoint,
        to: &syntax::Endpoint,
        context: &Context,
    ) -> Option<[Endpoint; 2]> {
        let source = self.endpoint(from, source_direction, context);
        let target = self.endpoint(to, |part| source_direction(part).opposite(), context);
        let link = [source?, target?];
        let span = from.span().to(to.span());
        let error = match link.map(|end| end.part) {
            [None, None] => {
                Some(Diagnostic::error(span, "a link cannot lead straight from an input to an output"))
            }
            [a, b] if a == b => Some(
                Diagnostic::error(span, "a part cannot be linked to itself")
                    .help("a model takes one transition in a step; let the sending transition do the work"),
            ),
            _ => self.mismatch(link, span, context),
        };
        if let Some(error) = error {
            self.errors.push(error);
            return None;
        }
        Some(link)
    }

    fn endpoint(
        &mut self,
        end: &syntax::Endpoint,
        direction: fn(Option<PartId>) -> Direction,
        context: &Context,
    ) -> Option<Endpoint> {
        let part = match end
            .part
            .as_ref()
            .map(|name| (name, context.names.overloads(&name.value).pop()))
        {
            None => None,
            Some((_, Some(found))) => Some(found.meaning?),
            Some((name, None)) => {
                self.errors
                    .push(self.undeclared("the part", name, context.names.names()));
                return None;
            }
        };
        Some(Endpoint {
            part,
            port: self.port(context.owner(part), direction(part), &end.port, WAYS)?,
        })
    }

    fn links_by_name(&mut self, span: Span, context: &Context) -> Vec<[Endpoint; 2]> {
        let mut ends: IndexMap<&str, [Vec<Endpoint>; 2]> = IndexMap::new();
        for part in context.parts.ids().map(Some).chain([None]) {
            for (port, declared) in self.spec.models[context.owner(part)].ports.iter() {
                let [sources, targets] = ends.entry(&declared.name).or_default();
                if declared.direction == source_direction(part) {
                    sources.push(Endpoint { part, port });
                } else {
                    targets.push(Endpoint { part, port });
                }
            }
        }
        let mut links = Vec::new();
        for [sources, targets] in ends.values() {
            let pairs = sources
                .iter()
                .flat_map(|&from| targets.iter().map(move |&to| [from, to]));
            let pairs = pairs.filter(|[from, to]| from.part != to.part);
            if let Some(error) = pairs
                .clone()
                .find_map(|link| self.mismatch(link, span, context))
            {
                self.errors.push(error);
            }
            links.extend(pairs.take(limits::LINKS + 1 - links.len()));
        }
        if links.len() > limits::LINKS {
            self.error(
                span,
                format!(
                    "this makes more than {} links, which is the limit",
                    limits::LINKS
                ),
            );
        }
        links
    }

    fn mismatch(&self, link: [Endpoint; 2], span: Span, context: &Context) -> Option<Diagnostic> {
        let [from, to] = link.map(|end| &self.spec.models[context.owner(end.part)].ports[end.port]);
        let is_unknown = |port: &Port| port.sort == Some(Sort::Unknown);
        if from.sort == to.sort || is_unknown(from) || is_unknown(to) {
            return None;
        }
        let carries = |end: Endpoint, port: &Port| {
            let part = end
                .part
                .map(|part| format!("{}.", context.parts[part].name))
                .unwrap_or_default();
            let sort = port.sort.map_or("no value".to_owned(), |sort| {
                format!("`{}`", self.spec.sort_name(sort))
            });
            format!("`{part}{}` carries {sort}", port.name)
        };
        let message = format!(
            "a link between different sorts: {}, but {}",
            carries(link[0], from),
            carries(link[1], to)
        );
        Some(
            Diagnostic::error(span, message)
                .related(from.span, "declared here")
                .related(to.span, "declared here"),
        )
    }
}
