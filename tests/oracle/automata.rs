//! Small random networks of timed automata, as text.

use tmcrl_dice::Dice;

/// What a network may have beyond integers, bounds on clocks, resets and weak synchronisation.
#[derive(Clone, Copy)]
pub struct Features {
    /// Arrays, locals, loops, committed locations, and several initial ones.
    pub is_imperative: bool,
    /// Diagonal guards and copies of clocks.
    pub has_diagonals: bool,
    pub has_weak_guards: bool,
}

const EVENTS: [&str; 4] = ["a", "b", "c", "tau"];

struct Generator<'a> {
    dice: &'a mut Dice,
    features: Features,
}

/// No statement leaves a range, and the state with all variables at zero is initial.
pub fn random_automata(dice: &mut Dice, features: Features) -> String {
    let processes = dice.between(2, 3);
    let mut lines =
        Vec::from_iter(["system:random", "int:1:0:2:0:m", "int:1:0:2:0:n"].map(str::to_owned));
    lines.extend(["clock:1:x", "clock:1:y"].map(str::to_owned));
    lines.extend(
        features
            .is_imperative
            .then(|| "int:2:0:2:0:row\nclock:2:z".to_owned()),
    );
    lines.extend(EVENTS.map(|event| format!("event:{event}")));
    let mut generator = Generator { dice, features };
    let first = processes - 1;
    (0..processes).for_each(|process| generator.process(process, &mut lines));
    let weak = Vec::from_iter((0..first).map(|process| format!(":P{process}@b?")));
    lines.extend([
        "sync:P0@a:P1@a".to_owned(),
        format!("sync:P{first}@c{}", weak.concat()),
    ]);
    lines.join("\n") + "\n"
}

impl Generator<'_> {
    fn process(&mut self, process: i64, lines: &mut Vec<String>) {
        lines.push(format!("process:P{process}"));
        let locations = self.dice.between(2, 3);
        for location in 0..locations {
            let mut attributes = Vec::new();
            if location == 0 || self.features.is_imperative && self.dice.one_in(8) {
                attributes.push("initial:".to_owned());
            }
            match self.dice.below(12) {
                0 => attributes.push("urgent:".to_owned()),
                1 if self.features.is_imperative => attributes.push("committed:".to_owned()),
                2 => attributes.push(format!("invariant: {} <= n + 1", self.clock())),
                3 => attributes.push(format!("invariant: m < 2 && {} < 3", self.clock())),
                4..7 => attributes.push(format!(
                    "invariant: {} <= {}",
                    self.clock(),
                    self.dice.between(1, 4)
                )),
                _ => {}
            }
            lines.push(format!(
                "location:P{process}:l{location}{{{}}}",
                attributes.join(" : ")
            ));
        }
        for edge in 0..self.dice.between(3, 6) {
            let event = self.dice.pick(&EVENTS);
            let mut attributes = Vec::new();
            let guards = if event == "b" && !self.features.has_weak_guards {
                0
            } else {
                self.dice.below(3)
            };
            attributes.extend((0..guards).map(|_| format!("provided: {}", self.guard())));
            attributes.extend(
                (0..self.dice.below(3)).map(|index| format!("do: {}", self.statement(index))),
            );
            let ends = format!(
                "l{}:l{}",
                edge % locations,
                self.dice.between(0, locations - 1)
            );
            lines.push(format!(
                "edge:P{process}:{ends}:{event}{{{}}}",
                attributes.join(" : ")
            ));
        }
    }

    fn clock(&mut self) -> &'static str {
        let is_element = self.features.is_imperative && self.dice.one_in(5);
        self.dice.pick(if is_element {
            &["z[0]", "z[n % 2]"]
        } else {
            &["x", "y"]
        })
    }

    fn integer(&mut self) -> &'static str {
        let is_element = self.features.is_imperative && self.dice.one_in(4);
        self.dice.pick(if is_element {
            &["row[1]", "row[m % 2]"]
        } else {
            &["m", "n"]
        })
    }

    fn test(&mut self) -> String {
        let left = self.integer();
        let relation = self.dice.pick(&["==", "!=", "<", ">="]);
        format!(
            "{}{left} {relation} {}",
            self.dice.pick(&["", "", "!"]),
            self.dice.pick(&["1", "2", "n"])
        )
    }

    fn guard(&mut self) -> String {
        let relation = self.dice.pick(&["<", "<=", "==", ">=", ">"]);
        let bound = self.dice.between(0, 3);
        match self.dice.below(6) {
            0 | 1 => self.test(),
            2 if self.features.has_diagonals => format!("x - y {relation} {}", bound - 1),
            3 => format!("{} {relation} m + {bound}", self.clock()),
            _ => format!("{} {relation} {bound}", self.clock()),
        }
    }

    fn statement(&mut self, index: usize) -> String {
        let target = self.integer();
        let other = self.integer();
        match self.dice.below(10) {
            0 | 1 => format!("{target} = ({other} + 1) % 3"),
            2 => format!(
                "{target} = (if {} then {other} else 2 - {other})",
                self.test()
            ),
            3 => format!(
                "if {} then {} = 0 else {target} = 1 end",
                self.test(),
                self.clock()
            ),
            4 if self.features.is_imperative => format!(
                "local t{index}[2]; while t{index}[0] < {other} do t{index}[0] = t{index}[0] + 1; t{index}[1] = 1 - t{index}[1] end; {target} = t{index}[1]"
            ),
            5 if self.features.has_diagonals => format!("y = {} + x", self.dice.between(0, 1)),
            6 => format!("{} = {other}", self.clock()),
            _ => format!("{} = 0", self.clock()),
        }
    }
}
