//! A row of one-place buffers against a queue that keeps a list, for any sort of data.

use std::fmt;

use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_oracle::load;
use tmcrl_oracle::timed::sides_of_claim;

use super::claims::{checked, name_values};
use super::judge::{Question, ROOTED, Tally};

const LISTS: &str = "
sort List
func nil: -> List
     cons: D # List -> List
map append: List # D -> List
    head: List -> D
    tail: List -> List
    size: List -> Nat
var d, e: D
    l: List
rew append(nil, d) = cons(d, nil)
    append(cons(e, l), d) = cons(e, append(l, d))
    head(cons(d, l)) = d
    tail(cons(d, l)) = l
    size(nil) = 0
    size(cons(d, l)) = size(l) + 1
act get, put, s1, r1, c1, s2, r2, c2: D
comm s1 | r1 = c1
     s2 | r2 = c2
";

/// A change to the text of the queue or of a buffer.
const SLIPS: [(&str, &str); 5] = [
    ("append(l, d))", "cons(d, l))"),
    ("Queue(tail(l))", "Queue(nil)"),
    ("size(l) < ", "size(l) <= "),
    ("put(d) . B", "(put(d) + tau) . B"),
    ("get(d) . ", "get(d) . tau . "),
];

struct Case {
    buffers: usize,
    capacity: usize,
    slip: Option<(&'static str, &'static str)>,
    question: Question,
    is_reversed: bool,
    is_abstract: bool,
}

impl Case {
    fn text(&self, is_abstract: bool) -> String {
        let mut equations = format!(
            "proc Queue(l: List) = sum(d: D, get(d) . Queue(append(l, d))) <| size(l) < {} |> delta
               + put(head(l)) . Queue(tail(l)) <| size(l) > 0 |> delta\n",
            self.capacity
        );
        for stage in 1..=self.buffers {
            let input = if stage == 1 {
                "get".to_owned()
            } else {
                format!("r{}", stage - 1)
            };
            let output = if stage == self.buffers {
                "put".to_owned()
            } else {
                format!("s{stage}")
            };
            equations +=
                &format!("proc B{stage} = sum(d: D, {input}(d) . {output}(d) . B{stage})\n");
        }
        if let Some((right, wrong)) = self.slip {
            equations = equations.replace(right, wrong);
        }
        let row = Vec::from_iter((1..=self.buffers).map(|stage| format!("B{stage}"))).join(" || ");
        let mut sides = [
            format!("hide({{c1, c2}}, encap({{s1, r1, s2, r2}}, {row}))"),
            "Queue(nil)".to_owned(),
        ];
        if self.is_reversed {
            sides.reverse();
        }
        let sort = if is_abstract {
            "sort D"
        } else {
            "sort D = d0 | d1 | d2"
        };
        format!(
            "{sort}{LISTS}{equations}{}",
            self.question.claim("", &sides)
        )
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(self.is_abstract))
    }
}

#[test]
fn buffers_in_a_row_against_a_queue() {
    let case = |dice: &mut Dice| {
        let buffers = 1 + dice.below(3);
        Case {
            buffers,
            capacity: if dice.rarely(4) {
                1 + dice.below(3)
            } else {
                buffers
            },
            slip: dice.rarely(2).then(|| dice.pick(&SLIPS)),
            question: dice.pick(&[ROOTED, ROOTED, Question::Refines]),
            is_reversed: dice.rarely(2),
            is_abstract: dice.below(4) > 0,
        }
    };
    let mut tally = Tally::default();
    for_shrinking_cases(24, case, |case| {
        let mut finding = checked(&case.to_string());
        let spec = load(&case.text(false), &[]);
        let has_names = name_values(&mut finding);
        let judged = has_names.then(|| finding.judge(case.question, &sides_of_claim(&spec, 0), 0));
        tally.count(judged.transpose()?.flatten());
        Ok(())
    });
    tally.require(30);
}
