//! Random compositions of small components, which give the laws of the merge much to do.

use tmcrl_dice::Dice;

const ACTIONS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

const COMPONENTS: [&str; 4] = ["K", "L", "M", "N"];

/// Pairs, a broadcast, and a meeting of three. The last three are not associative.
const COMMUNICATIONS: [&str; 8] = [
    "a | b = c",
    "a | b = c  d | e = f",
    "a | a = a",
    "a | b = a  b | b = b",
    "a | a = b  a | b = c",
    "a | b = c  c | d = e",
    "a | a = b  b | b = c  c | a = d",
    "a | b = c  c | c = a",
];

const LOCAL_COMMUNICATIONS: [&str; 5] = [
    "a | b -> c",
    "a | a -> b",
    "a | b | d -> e",
    "a | b -> c, d | e -> f",
    "put | get -> pass",
];

pub struct RandomComposition {
    /// Everything but processes.
    pub declarations: String,
    pub equations: String,
    pub init: String,
}

struct Composer<'a> {
    dice: &'a mut Dice,
    is_timed: bool,
    has_multi_actions: bool,
    /// The bodies of the equations that name a part of the composition.
    parts: Vec<String>,
}

impl RandomComposition {
    /// With multi-actions it has `allow` and `comm`, and is for `load_with_multi_actions`.
    pub fn new(dice: &mut Dice, has_multi_actions: bool) -> Self {
        let mut declarations = format!("act {}\n    put, get, pass: Nat\n", ACTIONS.join(", "));
        if !has_multi_actions {
            declarations += &format!("comm put | get = pass  {}\n", dice.pick(&COMMUNICATIONS));
        }
        let mut composer = Composer {
            is_timed: dice.one_in(2),
            has_multi_actions,
            parts: Vec::new(),
            dice,
        };
        let mut equations = String::new();
        for name in COMPONENTS {
            equations += &format!("proc {name}(t: Time) = {}\n", composer.component(name));
        }
        let operands = 2 + composer.dice.below(3);
        let init = composer.composition(operands);
        for (number, body) in composer.parts.iter().enumerate() {
            equations += &format!("proc Part{number} = {body}\n");
        }
        Self {
            declarations,
            equations,
            init,
        }
    }

    pub fn starting_with(&self, init: &str) -> String {
        format!("{}{}init {init}\n", self.declarations, self.equations)
    }

    pub fn text(&self) -> String {
        self.starting_with(&self.init)
    }
}

impl Composer<'_> {
    fn component(&mut self, name: &str) -> String {
        let summands = 1 + self.dice.below(2);
        Vec::from_iter((0..summands).map(|_| self.summand(name))).join(" + ")
    }

    fn summand(&mut self, name: &str) -> String {
        let rest = match self.dice.below(6) {
            0 => String::new(),
            1 => format!(" . {} . {name}(t)", self.dice.pick(&ACTIONS)),
            _ if self.is_timed => format!(" . {name}(t + {})", self.dice.below(2)),
            _ => format!(" . {name}(t)"),
        };
        let time = if self.is_timed {
            self.dice.pick(&["", "", "@t", "@(t + 1)"])
        } else {
            ""
        };
        match self.dice.below(10) {
            0 => format!("put({}){time}{rest}", self.dice.below(2)),
            1 => format!("sum(n: Nat, get(n){time}{rest} <| n < 2 |> delta@0)"),
            2..7 => format!("{}{time}{rest}", self.dice.pick(&["a", "b"])),
            _ => format!("{}{time}{rest}", self.dice.pick(&ACTIONS)),
        }
    }

    fn composition(&mut self, operands: usize) -> String {
        let mut text = if operands == 1 {
            format!("{}({})", self.dice.pick(&COMPONENTS), self.dice.below(2))
        } else {
            let first = 1 + self.dice.below(operands - 1);
            let operator = if self.dice.one_in(12) {
                self.dice.pick(&["||_", "|"])
            } else {
                "||"
            };
            format!(
                "({} {operator} {})",
                self.composition(first),
                self.composition(operands - first)
            )
        };
        while self.dice.one_in(if operands == 1 { 6 } else { 2 }) {
            text = format!("{}, {text})", self.operator());
        }
        if !self.dice.one_in(6) {
            return text;
        }
        self.parts.push(text);
        format!("Part{}", self.parts.len() - 1)
    }

    /// Up to its operand.
    fn operator(&mut self) -> String {
        match self.dice.below(if self.has_multi_actions { 10 } else { 6 }) {
            0..3 => format!(
                "encap({{{}}}",
                self.some_of(&["a", "b", "d", "e", "put, get"])
            ),
            3 | 4 => format!("hide({{{}}}", self.some_of(&["a", "c", "d", "f", "pass"])),
            5 => {
                let pairs = [
                    "a -> b, b -> a",
                    "d -> a",
                    "c -> f",
                    "f -> e, e -> d",
                    "put -> get",
                ];
                format!("rename({{{}}}", self.dice.pick(&pairs))
            }
            6 | 7 => format!("comm({{{}}}", self.dice.pick(&LOCAL_COMMUNICATIONS)),
            _ => {
                let allowed = [
                    "a",
                    "b",
                    "c",
                    "e",
                    "pass",
                    "a | b",
                    "a | a",
                    "c | d",
                    "put | get",
                ];
                format!("allow({{{}}}", self.some_of(&allowed))
            }
        }
    }

    /// At least one.
    fn some_of(&mut self, names: &[&str]) -> String {
        let first = self.dice.pick(names);
        let chosen = names
            .iter()
            .filter(|name| **name == first || self.dice.one_in(3));
        Vec::from_iter(chosen.copied()).join(", ")
    }
}
