//! Random specifications that use every operator, and on which the interpreter is exact.

mod composition;
mod data;
mod lists;
mod process;

use tmcrl_dice::Dice;

pub use composition::RandomComposition;
use data::{Kind, Writer};
pub use lists::random_lemmas;
use process::Position;

/// Positions in `EQUATIONS`.
const P: usize = 0;
const Q: usize = 1;
const U: usize = 2;

/// `P` and `Q` call each other in tail position. `U` calls only itself, so it may stand anywhere.
const EQUATIONS: [(&str, &[(&str, Kind)]); 3] = [
    ("P", &[("x", Kind::Time), ("n", Kind::Nat)]),
    (
        "Q",
        &[("n", Kind::Nat), ("y", Kind::Time), ("p", Kind::Bool)],
    ),
    (
        "U",
        &[("x", Kind::Real), ("i", Kind::Int), ("e", Kind::Level)],
    ),
];

fn formals_of(equation: usize, has_lists: bool) -> Vec<(&'static str, Kind)> {
    let list = has_lists.then_some(("q", Kind::List));
    EQUATIONS[equation].1.iter().copied().chain(list).collect()
}

const DECLARATIONS: &str = "\
sort Level = low | middle | high
def later(x: Real, d: Real): Real = x + d
act a, b, c, d
    put, get, pass: Nat
    stamp: Time
    show: Bool # Level
comm put | get = pass
";

/// The last two let three actions meet, and are not associative.
const COMMUNICATIONS: [&str; 4] = [
    "a | b = c",
    "a | a = b",
    "a | b = c  c | a = d",
    "a | b = c  c | c = a",
];

/// Assumptions on the parameter that multiplies times, with values that meet them. It is never -2.
const RATES: [(&str, &[&str]); 4] = [
    ("0 < r <= 3", &["1/2", "1", "2", "3"]),
    ("-1 <= r <= 2", &["-1", "-1/2", "0", "1", "3/2", "2"]),
    ("1 <= r", &["1", "3/2", "2", "4"]),
    ("-2 < r && r != 1", &["-1", "0", "1/2", "2"]),
];

pub struct RandomSpec {
    /// Everything but processes.
    pub declarations: String,
    /// The left side and the body of each equation, that of `P` first.
    pub equations: Vec<(String, String)>,
    pub init: String,
    /// Values for the symbolic parameters.
    pub settings: Vec<(&'static str, &'static str)>,
    /// A call of `P` with values for arguments, and the condition of an invariant claim on `P`.
    pub call: String,
    pub condition: String,
}

impl RandomSpec {
    pub fn new(dice: &mut Dice) -> Self {
        Self::written(dice, false)
    }

    /// Each equation has a list as its last parameter, which `call` and `condition` leave out.
    pub fn over_lists(dice: &mut Dice) -> Self {
        Self::written(dice, true)
    }

    fn written(dice: &mut Dice, has_lists: bool) -> Self {
        let mut declarations = format!("{DECLARATIONS}     {}\n", dice.pick(&COMMUNICATIONS));
        if has_lists {
            declarations += &format!("{}act send: List\n", lists::LISTS);
        }
        let mut settings = Vec::new();
        let mut globals = Vec::new();
        let is_timed = !dice.one_in(5);
        let size = 2 + dice.below(5);
        let has_rate = is_timed && dice.one_in(4);
        if has_rate {
            let (assumption, values) = dice.pick(&RATES);
            declarations += &format!("param r: Real\nassume {assumption}\n");
            settings.push(("r", dice.pick(values)));
        }
        for (name, kind, values) in [
            ("k", Kind::Time, ["0", "1", "5/2"]),
            ("j", Kind::Nat, ["0", "1", "2"]),
        ] {
            if dice.one_in(5) {
                declarations += &format!("param {name}: {}\n", kind.sort());
                settings.push((name, dice.pick(&values)));
                globals.push((name, kind));
            }
        }
        let call = format!(
            "P({}, {})",
            dice.pick(&["0", "1/2", "1", "2"]),
            dice.below(3)
        );
        let mut writer = Writer {
            is_timed,
            has_rate,
            has_lists,
            ..Writer::new(dice)
        };
        let mut equations = Vec::new();
        for (index, (name, _)) in EQUATIONS.into_iter().enumerate() {
            let formals = formals_of(index, has_lists);
            writer.scope = [globals.as_slice(), &formals].concat();
            let formals = Vec::from_iter(
                formals
                    .iter()
                    .map(|(formal, kind)| format!("{formal}: {}", kind.sort())),
            );
            equations.push((
                format!("{name}({})", formals.join(", ")),
                writer.body(size, Position::body_of(index)),
            ));
        }
        writer.scope = [globals.as_slice(), EQUATIONS[P].1].concat();
        let condition = writer.condition(2);
        writer.scope = globals;
        Self {
            declarations,
            equations,
            init: writer.system(size),
            settings,
            call,
            condition,
        }
    }

    pub fn equations(&self) -> String {
        self.equations
            .iter()
            .map(|(left, body)| format!("proc {left} = {body}\n"))
            .collect()
    }

    /// The whole specification, with the given process as its `init`.
    pub fn starting_with(&self, init: &str) -> String {
        format!("{}{}init {init}\n", self.declarations, self.equations())
    }

    /// With `call` as its `init`, or `delta@0` if that call breaks the condition.
    pub fn starting_where_the_condition_holds(&self) -> String {
        let start = self.starting_with(&self.call.replace('P', "Start"));
        format!(
            "{start}proc Start(x: Time, n: Nat) = P(x, n) <| {} |> delta@0\n",
            self.condition
        )
    }

    pub fn text(&self) -> String {
        self.starting_with(&self.init)
    }
}
