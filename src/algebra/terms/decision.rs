//! Conditionals inside each other, as one operator. Taken one at a time, each would rewrite all the
//! summands inside it again.

use tmcrl_term::logic::Term;

/// Its branches, from left to right, are the operands of the node.
pub enum Decision {
    Branch,
    /// What follows if the condition holds, and if it does not.
    Test(Term, Box<[Decision; 2]>),
}

impl Decision {
    pub fn tests(&self) -> Vec<&Term> {
        let mut tests = Vec::new();
        let mut pending = vec![self];
        while let Some(decision) = pending.pop() {
            if let Self::Test(condition, both) = decision {
                tests.push(condition);
                pending.extend(both.iter());
            }
        }
        tests
    }

    /// For each branch, the condition under which it is taken.
    pub fn guards(&self) -> Vec<Term> {
        let mut guards = Vec::new();
        let mut pending = vec![(self, Term::truth(true))];
        while let Some((decision, known)) = pending.pop() {
            match decision {
                Self::Branch => guards.push(known),
                Self::Test(condition, both) => pending.extend([
                    (&both[1], known.and(&condition.not())),
                    (&both[0], known.and(condition)),
                ]),
            }
        }
        guards
    }
}
