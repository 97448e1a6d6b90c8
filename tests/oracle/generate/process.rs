//! Random process terms whose recursion is guarded and regular.

use super::data::{Kind, Writer};
use super::{EQUATIONS, P, Q, U, formals_of};

#[derive(Clone, Copy)]
pub struct Position {
    /// The equation being written; `None` in `init`.
    owner: Option<usize>,
    is_guarded: bool,
    is_tail: bool,
}

impl Position {
    const INIT: Self = Self {
        owner: None,
        is_guarded: false,
        is_tail: false,
    };

    pub fn body_of(equation: usize) -> Self {
        Self {
            owner: Some(equation),
            is_guarded: false,
            is_tail: true,
        }
    }

    fn guarded(self) -> Self {
        Self {
            is_guarded: true,
            ..self
        }
    }

    fn enclosed(self) -> Self {
        Self {
            is_tail: false,
            ..self
        }
    }

    fn callees(self) -> &'static [usize] {
        match (self.owner, self.is_tail, self.is_guarded) {
            (None, ..) => &[P, Q, U],
            (Some(U), true, true) => &[U],
            (Some(U), ..) => &[],
            (Some(_), true, true) => &[P, P, Q],
            (Some(P), true, false) => &[Q, U],
            _ => &[U],
        }
    }
}

impl Writer<'_> {
    pub fn body(&mut self, size: usize, position: Position) -> String {
        let size = 2 + self.dice.below(size);
        self.process(size, position)
    }

    pub fn system(&mut self, size: usize) -> String {
        match self.dice.below(5) {
            0 => self.call(P),
            1 | 2 => self.process(size, Position::INIT),
            3 => self.merge(2, Position::INIT),
            _ => format!(
                "encap({{put, get, {}}}, {})",
                self.plain_action(),
                self.merge(3, Position::INIT)
            ),
        }
    }

    fn plain_action(&mut self) -> &'static str {
        self.dice.pick(&["a", "b", "a", "b", "c"])
    }

    fn action(&mut self) -> String {
        if self.has_lists && self.dice.one_in(4) {
            return format!("send({})", self.list(1));
        }
        match self.dice.below(12) {
            0..6 => self.plain_action().to_owned(),
            6..9 => format!("{}({})", self.dice.pick(&["put", "get"]), self.whole(1)),
            9 => format!("stamp({})", self.real(1)),
            10 => format!(
                "show({}, {})",
                self.term(Kind::Bool),
                self.term(Kind::Level)
            ),
            _ => "tau".to_owned(),
        }
    }

    fn perhaps_timed(&mut self, process: String) -> String {
        if self.is_timed && self.dice.one_in(2) {
            format!("{process}@({})", self.real(2))
        } else {
            process
        }
    }

    fn step(&mut self) -> String {
        let action = self.action();
        self.perhaps_timed(action)
    }

    fn call(&mut self, equation: usize) -> String {
        let name = EQUATIONS[equation].0;
        let formals = formals_of(equation, self.has_lists);
        format!(
            "{name}({})",
            Vec::from_iter(formals.iter().map(|(_, kind)| self.term(*kind))).join(", ")
        )
    }

    fn leaf(&mut self, position: Position) -> String {
        let wants_call = if position.is_tail && position.is_guarded || position.owner.is_none() {
            !self.dice.one_in(4)
        } else {
            self.dice.one_in(5)
        };
        if wants_call && !position.callees().is_empty() {
            let callee = self.dice.pick(position.callees());
            self.call(callee)
        } else if self.dice.one_in(6) {
            self.perhaps_timed("delta".to_owned())
        } else {
            self.step()
        }
    }

    /// A term with about `size` leaves, which needs no further brackets.
    fn process(&mut self, size: usize, position: Position) -> String {
        if size <= 1 {
            return self.leaf(position);
        }
        let first = 1 + self.dice.below(size - 1);
        let second = size - first;
        let text = match self.dice.below(if self.is_timed { 26 } else { 19 }) {
            0..5 => format!(
                "{} . {}",
                self.step(),
                self.process(size - 1, position.guarded())
            ),
            5 | 6 => {
                let head = self.process(first, position.enclosed());
                format!("{head} . {}", self.process(second, position.guarded()))
            }
            7..10 => format!(
                "{} + {}",
                self.process(first, position),
                self.process(second, position)
            ),
            10..13 => {
                let then = self.process(first.max(2), position);
                let condition = self.condition(2);
                format!(
                    "{then} <| {condition} |> {}",
                    self.process(second, position)
                )
            }
            13 | 14 => self.discrete_sum(size, position),
            15 => self.hidden_sum(size, position),
            16 | 17 => self.merge(size, position),
            18 => self.relabelled(size, position),
            19..23 => self.timed_sum(size, position),
            23 => format!("{}@({})", self.process(size, position), self.real(2)),
            _ => format!(
                "{} << {}",
                self.process(first.max(2), position),
                self.process(second, position)
            ),
        };
        format!("({text})")
    }

    fn binding<T>(
        &mut self,
        variable: (&'static str, Kind),
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.push(variable);
        let written = write(self);
        self.scope.pop();
        written
    }

    fn nothing(&mut self) -> &'static str {
        if self.is_timed && !self.dice.one_in(8) {
            "delta@0"
        } else {
            "delta"
        }
    }

    fn discrete_sum(&mut self, size: usize, position: Position) -> String {
        let (name, kind, range) = self.dice.pick(&[
            ("m", Kind::Nat, "m < 3"),
            ("n", Kind::Nat, "n <= 1"),
            ("i", Kind::Int, "-1 <= i <= 1"),
            ("p", Kind::Bool, "true"),
            ("e", Kind::Level, "true"),
        ]);
        let (body, condition) = self.binding((name, kind), |writer| {
            let body = match kind {
                Kind::Nat | Kind::Int if writer.dice.one_in(2) => {
                    format!(
                        "get({name}) . {}",
                        writer.process(size - 1, position.guarded())
                    )
                }
                _ => writer.process(size, position),
            };
            (
                body,
                if writer.dice.one_in(2) {
                    writer.condition(2)
                } else {
                    "true".to_owned()
                },
            )
        });
        format!(
            "sum({name}: {}, {body} <| {range} && ({condition}) |> {})",
            kind.sort(),
            self.nothing()
        )
    }

    /// A dense variable that only a condition sees, or that an equation fixes.
    fn hidden_sum(&mut self, size: usize, position: Position) -> String {
        let kind = self.dice.pick(&[Kind::Time, Kind::Real]);
        let (name, condition, body) = if self.dice.one_in(2) {
            let condition = format!("{} && {}", self.bounds_on("h"), self.bounds_on("h"));
            ("h", condition, self.process(size, position))
        } else {
            let name = if kind == Kind::Time { "v" } else { "w" };
            let outer = self.scope.clone();
            self.scope.retain(|(bound, _)| *bound != name);
            let equation = format!("{name} == {}", self.real(2));
            self.scope = outer;
            (
                name,
                equation,
                self.binding((name, kind), |writer| writer.process(size, position)),
            )
        };
        format!(
            "sum({name}: {}, {body} <| {condition} |> {})",
            kind.sort(),
            self.nothing()
        )
    }

    /// A dense variable that the time of the first action fixes.
    fn timed_sum(&mut self, size: usize, position: Position) -> String {
        let (name, kind) =
            self.dice
                .pick(&[("t", Kind::Time), ("u", Kind::Time), ("z", Kind::Real)]);
        let time = self
            .dice
            .pick(&["_", "_", "_", "_", "(_ + 1)", "(2 * _)", "(3 - _)"])
            .replace('_', name);
        let mut condition = if self.dice.one_in(5) {
            "true".to_owned()
        } else {
            self.bounds_on(name)
        };
        let step = self.binding((name, kind), |writer| {
            if writer.dice.one_in(4) {
                condition += &format!(" && ({})", writer.condition(2));
            }
            let action = if writer.dice.one_in(8) {
                "delta".to_owned()
            } else {
                writer.action()
            };
            format!(
                "{action}@{time} . {}",
                writer.process(size - 1, position.guarded())
            )
        });
        format!(
            "sum({name}: {}, {step} <| {condition} |> {})",
            kind.sort(),
            self.nothing()
        )
    }

    fn merge(&mut self, size: usize, position: Position) -> String {
        let first = 1 + self.dice.below(size - 1);
        let position = position.enclosed();
        if self.dice.one_in(8) {
            let copy = self.binding(("copy", Kind::Nat), |writer| {
                writer.process(first.min(2), position)
            });
            return format!("par(copy: 1..{}, {copy})", self.dice.pick(&[1, 2, 2, 3]));
        }
        let operator = self.dice.pick(&["||", "||", "||", "||", "||_", "|"]);
        format!(
            "{} {operator} {}",
            self.process(first, position),
            self.process(size - first, position)
        )
    }

    fn relabelled(&mut self, size: usize, position: Position) -> String {
        let operator = self.dice.pick(&[
            "encap({a}",
            "encap({b, put}",
            "hide({a, get}",
            "hide({c, stamp}",
            "rename({a -> b, b -> a}",
            "rename({put -> get, c -> a}",
        ]);
        format!("{operator}, {})", self.process(size, position.enclosed()))
    }
}
