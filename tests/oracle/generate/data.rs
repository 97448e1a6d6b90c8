//! Random data terms. Constants are small, so that bounds often meet and arguments go negative.

use tmcrl_dice::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Time,
    Real,
    Nat,
    Int,
    Bool,
    Level,
    List,
}

impl Kind {
    pub fn sort(self) -> &'static str {
        ["Time", "Real", "Nat", "Int", "Bool", "Level", "List"][self as usize]
    }
}

pub struct Writer<'a> {
    pub dice: &'a mut Dice,
    /// Innermost last; a name may be shadowed by one of the same kind.
    pub scope: Vec<(&'static str, Kind)>,
    pub is_timed: bool,
    pub has_rate: bool,
    pub has_lists: bool,
    /// Whether `tail` may be applied to the empty list.
    pub may_get_stuck: bool,
}

impl<'a> Writer<'a> {
    /// For untimed terms over the built-in sorts.
    pub fn new(dice: &'a mut Dice) -> Self {
        Self {
            dice,
            scope: Vec::new(),
            is_timed: false,
            has_rate: false,
            has_lists: false,
            may_get_stuck: false,
        }
    }

    /// A variable of one of these kinds if there is one, and now and then a constant.
    pub fn atom(&mut self, kinds: &[Kind], constants: &[&'static str]) -> String {
        let variables = self.scope.iter().filter(|(_, kind)| kinds.contains(kind));
        let names: Vec<&str> = variables.map(|(name, _)| *name).collect();
        let is_constant = names.is_empty() || self.dice.one_in(4);
        self.dice
            .pick(if is_constant { constants } else { &names })
            .to_owned()
    }

    pub fn term(&mut self, kind: Kind) -> String {
        match kind {
            Kind::Time | Kind::Real => self.real(2),
            Kind::Nat | Kind::Int => self.whole(2),
            Kind::Bool => self.condition(1),
            Kind::List => self.list(2),
            Kind::Level if self.dice.one_in(6) => {
                format!("if({}, low, {})", self.condition(1), self.term(kind))
            }
            Kind::Level => self.atom(&[kind], &["low", "middle", "high"]),
        }
    }

    pub fn real(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.atom(&[Kind::Time, Kind::Real], &["0", "1", "2", "3", "1.5"]);
        }
        let inner = self.dice.below(depth);
        let a = self.real(inner);
        match self.dice.below(if self.has_rate { 26 } else { 18 }) {
            0..5 => a,
            5..9 => format!("({a} + {})", self.dice.between(1, 2)),
            9 => format!("({a} - 1)"),
            10 => format!("later({a}, {})", self.real(0)),
            11 => format!("({a} + {})", self.whole(inner)),
            12 => format!("(2 * {a})"),
            13 => format!("({a} / 2)"),
            14 => format!(
                "{}({a}, {})",
                self.dice.pick(&["min", "max"]),
                self.real(inner)
            ),
            15 => format!("if({}, {a}, {})", self.condition(inner), self.real(inner)),
            16 => format!("abs({a} - {})", self.real(0)),
            17 => format!("(3 - {a})"),
            18..22 => format!("(r * {a})"),
            22 => format!("({a} / (2 + r))"),
            23 => format!("((r - 1) * {a} + 1)"),
            _ => format!("({a} + r)"),
        }
    }

    pub fn whole(&mut self, depth: usize) -> String {
        if self.has_lists && self.dice.one_in(6) {
            return format!("len({})", self.list(depth));
        }
        if depth == 0 {
            return self.atom(&[Kind::Nat, Kind::Int], &["0", "1", "2"]);
        }
        let inner = self.dice.below(depth);
        let a = self.whole(inner);
        match self.dice.below(16) {
            0..7 => a,
            7..9 => format!("({a} + 1)"),
            9 => format!("({a} - 1)"),
            10 => format!("(({a} + 1) mod {})", self.dice.between(2, 3)),
            11 => format!("({a} div 2)"),
            12 => format!("(2 * {a} - {})", self.whole(0)),
            13 => format!(
                "{}({a}, {})",
                self.dice.pick(&["min", "max"]),
                self.whole(0)
            ),
            14 => format!("if({}, {a}, {})", self.condition(inner), self.whole(0)),
            _ => format!("({a} * ({} mod 3))", self.whole(0)),
        }
    }

    pub fn relation(&mut self) -> &'static str {
        self.dice
            .pick(&["<", "<=", "<", "<=", ">", ">=", "==", "!="])
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let inner = depth.min(1);
        if self.has_lists && self.dice.one_in(3) {
            return self.test_of_list(inner);
        }
        match self.dice.below(if depth > 1 { 12 } else { 8 }) {
            0..3 => format!(
                "{} {} {}",
                self.whole(inner),
                self.relation(),
                self.whole(0)
            ),
            3..6 => format!("{} {} {}", self.real(inner), self.relation(), self.real(0)),
            6 => format!(
                "{}{}",
                self.dice.pick(&["", "!"]),
                self.atom(&[Kind::Bool], &["true", "false"])
            ),
            7 => {
                let [a, b] =
                    [(); 2].map(|()| self.atom(&[Kind::Level], &["low", "middle", "high"]));
                format!("{a} {} {b}", self.dice.pick(&["==", "!="]))
            }
            _ => {
                let connective = self.dice.pick(&["&&", "&&", "||", "=>"]);
                format!(
                    "(({}) {connective} ({}))",
                    self.condition(1),
                    self.condition(1)
                )
            }
        }
    }

    /// A condition that is about `name`, which need not be in scope.
    pub fn bounds_on(&mut self, name: &str) -> String {
        let [low, high] = [(); 2].map(|()| self.dice.pick(&["<", "<="]));
        match self.dice.below(6) {
            0 | 1 => format!("{name} {} {}", self.relation(), self.real(1)),
            2 | 3 => {
                let start = self.real(1);
                format!(
                    "{start} {low} {name} {high} {start} + {}",
                    self.dice.between(1, 2)
                )
            }
            4 => format!("{} {low} {name} {high} {}", self.real(0), self.real(1)),
            _ => format!("({name} {high} {} || {})", self.real(1), self.condition(2)),
        }
    }
}
