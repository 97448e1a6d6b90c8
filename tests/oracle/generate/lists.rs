//! Random terms over lists, and random facts about them.

use tmcrl_dice::Dice;

use super::data::{Kind, Writer};

/// The elements are of the sort `Level`. `head` and `tail` leave a case out.
pub const LISTS: &str = "\
sort List
func nil: -> List
     cons: Level # List -> List
map  snoc: List # Level -> List
     join: List # List -> List
     take: Nat # List -> List
     tail, rest, flip: List -> List
     head: List -> Level
     len: List -> Nat
     none: List -> Bool
     has: Level # List -> Bool
var  f, g: Level
     l, o: List
     r': Nat
rew  snoc(nil, g) = cons(g, nil)
     snoc(cons(f, l), g) = cons(f, snoc(l, g))
     join(nil, o) = o
     join(cons(f, l), o) = cons(f, join(l, o))
     take(0, l) = nil
     take(r', nil) = nil
     take(r', cons(f, l)) = cons(f, take(r' - 1, l))
     tail(cons(f, l)) = l
     rest(cons(f, l)) = l
     rest(l) = nil
     flip(nil) = nil
     flip(cons(f, l)) = snoc(flip(l), f)
     head(cons(f, l)) = f
     len(nil) = 0
     len(cons(f, l)) = len(l) + 1
     none(nil) = true
     none(l) = false
     has(f, nil) = false
     has(f, cons(g, l)) = f == g || has(f, l)
";

/// Each spoils the rules in one way: they leave a case out, overlap, do not end or leave their sort.
const SPOILERS: [(&str, &str); 12] = [
    ("     len(nil) = 0\n", ""),
    ("     flip(nil) = nil\n", ""),
    ("     join(nil, o) = o\n", ""),
    ("     take(r', nil) = nil\n", ""),
    (
        "     len(nil) = 0\n",
        "     len(nil) = 0\n     len(cons(high, l)) = 0\n",
    ),
    ("len(l) + 1\n", "len(l) + 1\n     len(l) = 2\n"),
    ("     flip(nil) = nil\n", "     flip(nil) = tail(nil)\n"),
    ("rew ", "rew  join(l, l) = l\n    "),
    ("rew ", "rew  len(tail(l)) = 3\n    "),
    ("len(l) + 1\n", "len(l) - 1\n"),
    ("len(nil) = 0", "len(nil) = len(nil) + 1"),
    ("none(l) = false", "none(l) = !none(cons(low, l))"),
];

impl Writer<'_> {
    pub fn list(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.atom(&[Kind::List], &["nil", "nil", "cons(low, nil)"]);
        }
        let inner = self.dice.below(depth);
        let list = self.list(inner);
        let level = self.atom(&[Kind::Level], &["low", "middle", "high"]);
        match self.dice.below(if self.may_get_stuck { 14 } else { 12 }) {
            0..4 => list,
            4 => format!("cons({level}, {list})"),
            5 | 6 => format!("snoc({list}, {level})"),
            7 => format!("join({list}, {})", self.list(inner)),
            8 => format!("rest({list})"),
            9 => format!("flip({list})"),
            10 => format!("take({}, {list})", self.atom(&[Kind::Nat], &["1", "2"])),
            11 => format!("if({list} == nil, nil, tail({list}))"),
            _ => format!("tail({list})"),
        }
    }

    pub fn test_of_list(&mut self, depth: usize) -> String {
        let list = self.list(depth);
        let level = self.atom(&[Kind::Level], &["low", "middle", "high"]);
        match self.dice.below(7) {
            0 => format!("{list} != nil"),
            1 => format!("none({list})"),
            2 => format!("has({level}, {list})"),
            3 => format!("({list} != nil && head({list}) == {level})"),
            4 => format!("{list} == {}", self.list(depth)),
            _ => format!(
                "len({list}) {} len({}) + {}",
                self.relation(),
                self.list(depth),
                self.dice.below(2)
            ),
        }
    }
}

/// A specification whose claims are lemmas. Each but the first uses those before it.
pub fn random_lemmas(dice: &mut Dice, count: usize) -> String {
    let mut rules = LISTS.to_owned();
    for _ in 0..dice.below(3) {
        let (old, new) = dice.pick(&SPOILERS);
        rules = rules.replacen(old, new, 1);
    }
    let mut writer = Writer {
        scope: vec![
            ("q", Kind::List),
            ("s", Kind::List),
            ("e", Kind::Level),
            ("n", Kind::Nat),
        ],
        may_get_stuck: true,
        ..Writer::new(dice)
    };
    let mut text = format!("sort Level = low | middle | high\n{rules}");
    for number in 0..count {
        let earlier = Vec::from_iter((0..number).map(|used| format!("fact{used}")));
        let using = if earlier.is_empty() { "" } else { " using " };
        let [premise, conclusion] = [(); 2].map(|()| writer.test_of_list(3));
        let connective = writer.dice.pick(&["=>", "=>", "||"]);
        text += &format!(
            "lemma fact{number}(q: List, s: List, e: Level, n: Nat){using}{}: {premise} {connective} {conclusion}\n",
            earlier.join(", ")
        );
    }
    text
}
