//! A desired path of states, as in `TRAV,UP -> APPR,UP`.

use tmcrl_base::TableIndex;
use tmcrl_base::source::pasted::Notation;
use tmcrl_base::source::{Diagnostic, FileId, Span};
use tmcrl_model::{Component, ComponentId, LocationId, Model, Value};

/// A location for each component of the plant.
pub type Locations = Vec<LocationId>;

/// No state follows itself: a step that changes no location stays at its position.
pub struct Path {
    pub states: Vec<Locations>,
    /// The position that follows the last. If that is the last itself, the plant is to stay there.
    pub back_to: Option<usize>,
    /// The steps as they were written.
    pub steps: Vec<WrittenStep>,
}

pub struct WrittenStep {
    pub from: usize,
    pub to: usize,
    pub span: Span,
}

/// It is declared last.
pub fn controller(model: &Model) -> ComponentId {
    ComponentId::new(model.components.len() - 1)
}

/// All components but the controller.
pub fn parts(model: &Model) -> impl Iterator<Item = &Component> + Clone {
    model.components.values().take(controller(model).index())
}

pub fn locations(model: &Model, slots: &[Value]) -> Locations {
    parts(model).map(|part| part.location_id(slots)).collect()
}

pub fn initial_locations(model: &Model) -> Locations {
    locations(
        model,
        &Vec::from_iter(model.slots.values().map(|slot| slot.initial)),
    )
}

/// As a path spells them.
pub fn spelt(model: &Model, locations: &[LocationId]) -> String {
    Vec::from_iter(
        parts(model)
            .zip(locations)
            .map(|(part, &location)| part.locations[location].name.as_str()),
    )
    .join(",")
}

impl Path {
    pub fn read(model: &Model, text: &str, file: FileId) -> Result<Self, Vec<Diagnostic>> {
        let whole = Piece {
            text,
            span: Span {
                file,
                start: 0,
                end: text.len(),
            },
        };
        let mut written = Vec::new();
        let mut errors = Vec::new();
        for piece in whole.split("->") {
            match piece.state(model) {
                Ok(state) => written.push((state, piece.span)),
                Err(error) => errors.push(error.blaming_pasted(text, Notation::Plain)),
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let initial = initial_locations(model);
        let mut steps = Vec::from_iter(
            written
                .windows(2)
                .map(|pair| (&pair[1].0, pair[0].1.to(pair[1].1))),
        );
        let is_closed = written[0].0 == written[steps.len()].0;
        // A cycle may be written from any of its states.
        match written.iter().position(|(state, _)| *state == initial) {
            Some(first) if first == 0 || is_closed => steps.rotate_left(first),
            _ => {
                let message = format!(
                    "the plant starts in `{}`, and so must the path",
                    spelt(model, &initial)
                );
                return Err(vec![Diagnostic::error(written[0].1, message)]);
            }
        }
        let mut path = Self {
            states: vec![initial],
            back_to: None,
            steps: Vec::new(),
        };
        for (index, &(state, span)) in steps.iter().enumerate() {
            let from = path.states.len() - 1;
            if index + 1 == steps.len() {
                let earlier = path.states.iter().rposition(|earlier| earlier == state);
                path.back_to = if is_closed && *state != path.states[from] {
                    Some(0)
                } else {
                    earlier
                };
            }
            if path.back_to.is_none() && *state != path.states[from] {
                path.states.push(state.clone());
            }
            path.steps.push(WrittenStep {
                from,
                to: path.back_to.unwrap_or(path.states.len() - 1),
                span,
            });
        }
        // In `A -> B -> A -> A` the cycle is closed before the last step.
        if is_closed && path.states.len() > 1 && path.states.last() == path.states.first() {
            path.states.pop();
            path.back_to = Some(0);
            let count = path.states.len();
            for step in &mut path.steps {
                step.from %= count;
                step.to %= count;
            }
        }
        Ok(path)
    }

    /// `None` where no further step is asked for.
    pub fn after(&self, position: usize) -> Option<usize> {
        let next = if position + 1 < self.states.len() {
            Some(position + 1)
        } else {
            self.back_to
        };
        next.filter(|&next| next != position)
    }

    /// Whether nothing more is asked of a plant that has come this far.
    pub fn ends_at(&self, position: usize) -> bool {
        self.back_to.is_none() && position + 1 == self.states.len()
    }

    /// The position that a step into `state` leads to, or `None` if it leaves the path.
    pub fn follow(&self, position: usize, state: &[LocationId]) -> Option<usize> {
        self.after(position)
            .into_iter()
            .chain([position])
            .find(|&candidate| self.states[candidate] == state)
    }
}

#[derive(Clone, Copy)]
struct Piece<'a> {
    text: &'a str,
    span: Span,
}

impl<'a> Piece<'a> {
    /// Each piece is without the spaces and brackets around it.
    fn split(self, separator: &'a str) -> impl Iterator<Item = Self> {
        let mut start = self.span.start;
        self.text.split(separator).map(move |raw| {
            let rest = raw.trim_start_matches(|c: char| c.is_whitespace() || c == '(');
            let text = rest.trim_end_matches(|c: char| c.is_whitespace() || c == ')');
            let offset = start + raw.len() - rest.len();
            start += raw.len() + separator.len();
            Self {
                text,
                span: Span {
                    start: offset,
                    end: offset + text.len(),
                    ..self.span
                },
            }
        })
    }

    fn state(self, model: &Model) -> Result<Locations, Diagnostic> {
        let names = Vec::from_iter(self.split(","));
        if self.text.is_empty() || names.len() != parts(model).count() {
            let all = Vec::from_iter(parts(model).map(|part| part.name.as_str())).join("`, `");
            let error =
                Diagnostic::error(self.span, format!("expected a state for each of `{all}`"));
            return Err(
                error.help("a path reads `A,B -> A,C`, with the parts in order of declaration")
            );
        }
        parts(model)
            .zip(names)
            .map(|(part, name)| name.location(part))
            .collect()
    }

    fn location(self, part: &Component) -> Result<LocationId, Diagnostic> {
        let names_part = |owner: &str| format!(".{owner}").ends_with(&format!(".{}", part.name));
        let name = self
            .text
            .rsplit_once('.')
            .filter(|(owner, _)| names_part(owner))
            .map_or(self.text, |split| split.1);
        part.locations
            .iter()
            .find(|(_, location)| location.name == name)
            .map(|(id, _)| id)
            .ok_or_else(|| {
                let known = Vec::from_iter(
                    part.locations
                        .values()
                        .map(|location| location.name.as_str()),
                );
                Diagnostic::error(self.span, format!("`{}` has no state `{name}`", part.name))
                    .help(format!("its states are `{}`", known.join("`, `")))
                    .suggest(name, known)
            })
    }
}
