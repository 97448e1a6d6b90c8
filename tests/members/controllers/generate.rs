//! Random plants with one or two parts, and objectives for them.

use tmcrl_dice::Dice;

const PORTS: &str = "input a, b input c: Bool output x, y";

pub struct RandomPlant {
    /// It declares `Plant`.
    pub text: String,
    /// For each part, and each of its states, where its transitions lead.
    targets: Vec<Vec<Vec<usize>>>,
}

impl RandomPlant {
    pub fn new(dice: &mut Dice) -> Self {
        let mut text = String::new();
        let mut targets = Vec::new();
        for part in 0..1 + dice.below(2) {
            let size = 2 + dice.below(3 - part);
            text += &format!("atomic M{part} {{\n  {PORTS}, h\n  local k: Bool = false\n");
            targets.push(
                (0..size)
                    .map(|state| write_state(dice, &mut text, state, size))
                    .collect(),
            );
            text += "}\n";
        }
        text += &format!("coupled Plant {{\n  {PORTS}\n  part p0: M0\n  link by name\n");
        if targets.len() > 1 {
            text += if dice.one_in(2) {
                "  part p1: M1\n"
            } else {
                "  part p1: M1\n  link p0.h -> p1.b\n"
            };
        }
        Self {
            text: text + "}\n",
            targets,
        }
    }

    pub fn forbidden(&self, dice: &mut Dice) -> String {
        let last = format!("p0.S{}", self.targets[0].len() - 1);
        match self.targets.get(1) {
            Some(states) => format!("{last} && p1.S{}", dice.below(states.len())),
            None => last,
        }
    }

    /// A walk in which one part moves at a time, which the plant need not be able to take.
    pub fn path(&self, dice: &mut Dice) -> Vec<Vec<usize>> {
        let mut path = vec![vec![0; self.targets.len()]];
        for _ in 0..dice.between(2, 5) {
            let mut state = path[path.len() - 1].clone();
            let part = dice.below(self.targets.len());
            state[part] = dice.pick(&self.targets[part][state[part]]);
            if path.last() != Some(&state) {
                path.push(state);
            }
        }
        path
    }
}

fn write_state(dice: &mut Dice, text: &mut String, state: usize, size: usize) -> Vec<usize> {
    let advance = dice.pick(&[
        "",
        "",
        "",
        "@ 2",
        "@ 5",
        "@ [1, 2]",
        "@ [3, 6]",
        "@ [0, 3]",
        "@ [2, inf]",
    ]);
    let internal = if advance.is_empty() {
        0
    } else {
        1 + usize::from(dice.one_in(5))
    };
    let external = dice.below(2) + usize::from(advance.is_empty() || dice.one_in(2));
    *text += &format!("  state S{state} {advance} {{\n");
    let transition = |index: usize| {
        let trigger = match index < internal {
            true => dice.pick(&["tau", "x!", "x!", "y!", "h!"]),
            false => dice.pick(&["a?", "b?", "c?true", "c?false", "a? when k"]),
        };
        let target = if index == 0 {
            (state + 1) % size
        } else {
            dice.below(size)
        };
        let rest = dice.pick(&["", "", "", "", "", " keep", " do k := !k"]);
        *text += &format!("    {trigger} -> S{target}{rest}\n");
        target
    };
    let targets = (0..internal + external).map(transition).collect();
    *text += "  }\n";
    targets
}
